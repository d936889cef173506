"""One worker and one dashboard, which reach PostgreSQL through a relay and then PgBouncer."""

import signal
from contextlib import ExitStack, closing, contextmanager

import httpx
import psycopg
import pytest

from chargesweep.store.runs import all_runs
from tests.support import PLUGINS
from tests.support.apps import new_token
from tests.support.processes import alive, until
from tests.support.relay import Relay, through
from tests.support.servers import PgBouncer
from tests.support.stacks import Team
from tests.support.sweeps import finish, stored_results, submit, wait_for_sweep

NO_ROOM = """
CREATE FUNCTION no_row() RETURNS trigger AS 'BEGIN RAISE disk_full; END' LANGUAGE plpgsql;
CREATE FUNCTION no_file() RETURNS event_trigger AS 'BEGIN RAISE disk_full; END' LANGUAGE plpgsql;
CREATE TRIGGER no_room BEFORE INSERT ON results EXECUTE FUNCTION no_row();
CREATE TRIGGER no_room BEFORE INSERT ON runs EXECUTE FUNCTION no_row();
CREATE EVENT TRIGGER no_room ON ddl_command_start WHEN TAG IN ('CREATE TABLE AS')
    EXECUTE FUNCTION no_file()
"""
"""What PostgreSQL does on a full disk: rows can be changed in place, but nothing can grow."""


@pytest.fixture(scope="module")
def lab(tmp_path_factory, postgres):
    with ExitStack() as cleanup:
        bouncer = PgBouncer(postgres)
        cleanup.callback(bouncer.stop)
        relay, url = cleanup.enter_context(closing(Relay(bouncer.port))), postgres.new_database()
        team = cleanup.enter_context(closing(Team(tmp_path_factory.mktemp("lab"), url, lease_s=4)))
        team.env["CHARGESWEEP_DATABASE_URL"] = through(relay.port, url)
        team.relay, team.direct, team.server = relay, url, team.web()
        (team.worker,) = team.workers(1, "--plugin", PLUGINS)
        team.http = httpx.Client(base_url=team.url, trust_env=False, timeout=60)
        cleanup.enter_context(team.http)
        yield team


def health(lab):
    answer = lab.http.get("/healthz")
    assert (answer.status_code == 200) == (answer.json()["database"] == "ok")
    return answer.json()["database"]


def under_way(lab, algorithm, **settings):
    sweep = submit(lab.database, algorithms=[algorithm], reuse=False, **settings)
    wait_for_sweep(lab.database, sweep, lambda sweep: sweep.runs["running"])
    return sweep


@contextmanager
def read_only(lab, postgres):
    postgres.set_read_only(True)
    try:
        yield
    finally:
        postgres.set_read_only(False)


@contextmanager
def full(lab, postgres):
    with psycopg.connect(lab.direct, autocommit=True) as admin:
        admin.execute(NO_ROOM)
        try:
            yield
        finally:
            admin.execute("DROP FUNCTION no_row, no_file CASCADE")


@pytest.mark.parametrize(
    ("spell", "state", "words"),
    [(read_only, "read-only", "is read-only"), (full, "disk-full", "disk is full")],
)
def test_reading_goes_on_and_writing_waits(lab, postgres, tmp_path, spell, state, words):
    before, gate = stored_results(lab.database), tmp_path / "gate"
    sweep = under_way(lab, {"name": "gated", "gate": str(gate)}, repetitions=20)
    lab.http.headers["Authorization"] = f"Bearer {new_token(lab.database, state)}"
    with spell(lab, postgres):
        until(lambda: health(lab) == state)
        gate.touch()
        until(lambda: words in lab.http.get(f"/api/v1/sweeps/{sweep}").json()["blocked"])
        for page in ("/workers", f"/sweeps/{sweep}"):
            until(lambda page=page: words in lab.http.get(page).text)
        for path in ("/", "/metrics", "/sweeps/new", f"/api/v1/sweeps/{sweep}/runs.csv"):
            assert lab.http.get(path).status_code == 200
        refusal = lab.http.post("/api/v1/sweeps", json={"algorithms": ["random"]})
        assert refusal.status_code == 503
        assert words in refusal.json()["message"]
        assert "127.0.0.1" not in refusal.text
    assert finish(lab.database, sweep).runs["solved"] == 20
    assert stored_results(lab.database) == before + 20
    assert {run.attempts for run in all_runs(lab.database, sweep)} == {1}
    until(lambda: health(lab) == "ok")
    assert "Traceback" not in lab.worker.output + lab.server.output


def test_a_stuck_connection_stops_neither_limits_nor_healthz_nor_the_sweep(lab):
    hanging = {"name": "troubled", "trouble": "hang"}
    sweep = under_way(lab, hanging, vary={"sensors": [13, 14]}, repetitions=1, time_limit_s=2)
    children = lab.worker.descendants()
    lab.relay.stick()
    try:
        assert health(lab) == "unavailable"
        until(lambda: not all(map(alive, children)))
        until(lambda: "has not answered" in lab.worker.output or "timeout" in lab.worker.output)
    finally:
        lab.relay.recover()
    finish(lab.database, sweep)
    assert [run.status for run in all_runs(lab.database, sweep)] == ["timeout", "solved"]
    until(lambda: health(lab) == "ok")


def test_a_worker_whose_calls_hang_keeps_limits_and_hears_sigterm(lab):
    """With this lease no call gives up for half an hour, so neither can be waiting for one."""
    lab.worker.stop()
    (worker,) = lab.workers(1, "--plugin", PLUGINS, CHARGESWEEP_LEASE_S="3600")
    hanging = {"name": "troubled", "trouble": "hang"}
    under_way(lab, hanging, fixed={"sensors": 13}, repetitions=1, time_limit_s=3)
    children = worker.descendants()
    lab.relay.stick()
    until(lambda: not any(map(alive, children)), 14)
    worker.process.send_signal(signal.SIGTERM)
    assert worker.process.wait(60) == 0
