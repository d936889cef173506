from contextlib import closing

import pytest

from chargesweep.store import schema
from chargesweep.store.database import Database
from tests.archives.studies import STUDY, exported
from tests.support.sweeps import submit, work


def _new(folder):
    database = Database(f"sqlite:///{folder}/laptop.db")
    schema.upgrade(database)
    return closing(database)


@pytest.fixture
def laptop(tmp_path):
    with _new(tmp_path) as database:
        yield database


@pytest.fixture(scope="package")
def study(tmp_path_factory):
    """The archive of STUDY."""
    with _new(tmp_path_factory.mktemp("study")) as database:
        sweep_id = submit(database, **STUDY)
        work(database)
        return exported(database, sweep_id)
