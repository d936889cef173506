from contextlib import closing

import pytest

from chargesweep.store import schema
from chargesweep.store.database import Database
from tests.support.apps import app_on


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path}/web.db"


@pytest.fixture
def store(sqlite_url):
    """For tests that do not depend on the kind of database."""
    with closing(Database(sqlite_url)) as opened:
        schema.upgrade(opened)
        yield opened


@pytest.fixture
def api(store, sqlite_url, tmp_path):
    """A client of local mode."""
    with app_on(sqlite_url, tmp_path, local=True) as app:
        yield app.test_client()


@pytest.fixture
def team_app(store, sqlite_url, tmp_path):
    with app_on(sqlite_url, tmp_path, local=False) as app:
        yield app
