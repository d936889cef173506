"""How the team's commands start: settings, servers that come late, schemas and plug-ins."""

import pytest
import sqlalchemy as sa

from chargesweep.store.fleet import catalogue
from chargesweep.store.progress import get_sweep
from tests.support import PLUGINS
from tests.support.processes import environment, run, until
from tests.support.servers import PASSWORD
from tests.support.sweeps import finish, submit


@pytest.mark.parametrize("command", ["web", "worker", "db upgrade"])
def test_no_setting_has_a_default(command):
    done = run(*command.split(), env=environment())
    assert done.returncode == 2
    assert "CHARGESWEEP_DATABASE_URL is not set" in done.stderr


@pytest.mark.parametrize("setting", ["CHARGESWEEP_DATABASE_URL", "CHARGESWEEP_BROKER_URL"])
def test_a_bad_url_is_named_without_its_password(team, setting):
    done = run("worker", env=team.env | {setting: f"mysql://me:{PASSWORD}@127.0.0.1/x"})
    assert done.returncode == 2
    assert setting in done.stderr
    assert PASSWORD not in done.stderr


def test_services_wait_for_their_servers(team, postgres):
    team.broker.kill()
    postgres.stop()
    try:
        services = [team.service("worker", "--concurrency", 1), team.service("web", "--port", 0)]
        upgrade = team.service("db", "upgrade")
        until(lambda: all("The database at" in each.output for each in [*services, upgrade]))
    finally:
        postgres.start()
    assert upgrade.process.wait(60) == 0
    until(lambda: all("The broker at" in each.output for each in services))
    team.broker.start()
    team.await_worker(services[0])
    services[1].wait_until(lambda: "The dashboard is at" in services[1].output)
    assert not any(PASSWORD in each.output for each in [*services, upgrade])


def test_an_old_and_a_new_schema_each_have_their_remedy(team, postgres):
    empty = run("worker", env=team.env | {"CHARGESWEEP_DATABASE_URL": postgres.new_database()})
    assert empty.returncode == 1
    assert "Run `chargesweep db upgrade`" in empty.stderr
    with team.database.write() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    for command in (["web"], ["db", "upgrade"]):
        done = run(*command, env=team.env)
        assert done.returncode == 1
        assert "too new" in done.stderr


def test_a_worker_claims_only_the_versions_that_it_has(team, tmp_path):
    plugin, broken = tmp_path / "mine.py", tmp_path / "broken.py"
    plugin.write_text(PLUGINS.read_text())
    broken.write_text("import a_module_that_is_not_there")
    refused = run("worker", "--plugin", broken, env=team.env)
    assert refused.returncode == 2
    assert "a_module_that_is_not_there" in refused.stderr
    (worker,) = team.workers(1, "--plugin", plugin)
    gate = tmp_path / "gate"
    old = submit(team.database, algorithms=[{"name": "gated", "gate": str(gate)}])
    version = catalogue(team.database)["gated"].version
    worker.stop()
    gate.touch()
    plugin.write_text(PLUGINS.read_text() + "# An edit.\n")
    worker.start()
    team.await_worker(worker)
    new = submit(team.database, algorithms=[{"name": "gated", "gate": str(gate)}])
    assert finish(team.database, new).reused == 0
    stuck = get_sweep(team.database, old)
    assert stuck.runs["queued"] == 10
    assert f"No worker has gated version {version}" in stuck.blocked
