import os
import sys
from contextlib import closing

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The tests start hundreds of Python processes, and each would compile every module again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

from chargesweep.store import schema
from chargesweep.store.database import Database
from tests.support import wheels
from tests.support.servers import Postgres
from tests.support.stacks import Local, Team

sys.dont_write_bytecode = False
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

_SERVERS = {"postgres", "local", "installed", "browser"}
_SLOWEST = ("workers", "tutorials", "services", "schedulers", "reproduction", "browser", "client")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The slowest folders go first, so that no process is left alone with one at the end."""
    for item in items:
        if _SERVERS & set(item.fixturenames) or "postgresql" in item.name:
            item.add_marker("slow")
    places = {name: place - len(_SLOWEST) for place, name in enumerate(_SLOWEST)}
    items.sort(key=lambda item: places.get(item.path.parent.name, 0))


@pytest.fixture(scope="session")
def postgres():
    with closing(Postgres()) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/test.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def database(database_url):
    with closing(Database(database_url)) as opened:
        schema.upgrade(opened)
        yield opened


@pytest.fixture
def team(tmp_path, postgres):
    """PostgreSQL and Valkey, with short leases. No worker or web server runs yet."""
    with closing(Team(tmp_path, postgres.new_database(), lease_s=2)) as installation:
        yield installation


@pytest.fixture(scope="session")
def local(tmp_path_factory):
    """One `chargesweep up` that many tests share, so none may assume that it is empty."""
    with closing(Local(tmp_path_factory.mktemp("local"), "--workers", 2)) as stack:
        yield stack


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    return wheels.install(tmp_path_factory.mktemp("wheel"))
