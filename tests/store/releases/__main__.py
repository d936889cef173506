import json
import sqlite3
import subprocess
import tempfile
from contextlib import closing

from chargesweep.model.result import Status
from chargesweep.store import control, schema
from chargesweep.store.database import Database
from chargesweep.store.reports import expire_worker
from chargesweep.sweeps.outcomes import Outcome
from tests.store.releases import FOLDER, contents
from tests.support.servers import Postgres
from tests.support.sweeps import computed, submit, work

VERSION = schema.revisions()[-1]


def populate(url, kind):
    with closing(Database(url)) as database:
        schema.upgrade(database)
        spec = {
            "algorithms": ["round-pick", "weight-greedy"],
            "fixed": {"chargers": 3, "sensors": 5},
        }
        failure = Outcome(Status.FAILED, "it failed")
        submit(database, name="充电 & <b>", tags=["kept"], repetitions=2, **spec)
        work(database, outcome=lambda plan, at: failure if at == 2 else computed(plan, at))
        site = {"chargers": [[0, 0, 2]], "sensors": {"points": [[3, 1, 0]], "capacity_mj": [2]}}
        submit(database, "second", site=site, repetitions=1, vary={"position_error_m": [0, 0.01]})
        work(database)
        control.pause(database, submit(database, "second", repetitions=3, **spec))
        expire_worker(database, "test")
        (FOLDER / f"{VERSION}.{kind}.json").write_text(json.dumps(contents(database)) + "\n")


with tempfile.TemporaryDirectory() as folder:
    populate(f"sqlite:///{folder}/db", "sqlite")
    with closing(sqlite3.connect(f"{folder}/db")) as connection:
        (FOLDER / f"{VERSION}.sqlite.sql").write_text("\n".join(connection.iterdump()) + "\n")

with closing(Postgres()) as server:
    populate(url := server.new_database(), "postgresql")
    command = [server.programs / "pg_dump", "--inserts", "--no-owner", url]
    lines = subprocess.check_output(command, text=True).splitlines()
    statements = [line for line in lines if line and not line.startswith(("--", "\\"))]
    (FOLDER / f"{VERSION}.postgresql.sql").write_text("\n".join(statements) + "\n")
