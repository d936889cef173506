"""One healthy worker, beside real ones that are broken, slow, small or stale."""

from contextlib import closing

import numba
import numpy as np
import pytest

from chargesweep.errors import InputError
from chargesweep.store import fleet
from chargesweep.store.progress import get_sweep
from chargesweep.store.runs import all_runs, run_detail
from tests.support import PLUGINS
from tests.support.processes import until
from tests.support.stacks import Team
from tests.support.sweeps import finish, submit, wait_for_sweep


@pytest.fixture(scope="module")
def lab(tmp_path_factory, postgres):
    folder = tmp_path_factory.mktemp("lab")
    with closing(Team(folder, postgres.new_database(), lease_s=4)) as team:
        team.switch = folder / "broken"
        command = ("worker", "--concurrency", 1, "--plugin", PLUGINS)
        team.healthy = team.service(*command, "--tag", "healthy")
        team.odd = team.service(*command, "--tag", "odd", BROKEN=str(team.switch))
        team.await_worker(team.healthy), team.await_worker(team.odd)
        yield team


def summary(lab, worker):
    return next(each for each in fleet.list_workers(lab.database) if each.id == worker.id)


def after_the_odd_worker_has_met(lab, **spec):
    """Which worker comes first is otherwise a race."""
    gate = lab.folder / f"gate-{spec['seed']}"
    busy = submit(
        lab.database,
        algorithms=[{"name": "gated", "gate": str(gate)}],
        repetitions=1,
        worker_tag="healthy",
    )
    wait_for_sweep(lab.database, busy, lambda sweep: sweep.runs["running"])
    sweep_id = submit(lab.database, **spec)
    until(lambda: run_detail(lab.database, sweep_id, min(spec["repetitions"], 3) - 1).history)
    gate.touch()
    return finish(lab.database, sweep_id)


def test_a_slow_workers_timeout_is_solved_by_the_other(lab):
    lab.switch.write_text("slow")
    sweep = after_the_odd_worker_has_met(
        lab, algorithms=["fragile"], repetitions=1, time_limit_s=1, seed=1
    )
    lab.switch.unlink()
    detail = run_detail(lab.database, sweep.id, 0)
    assert [run.status for run in (*detail.history, detail.run)] == ["timeout", "solved"]
    assert (detail.run.numpy_version, detail.run.numba_version) == (
        np.__version__,
        numba.__version__,
    )
    assert detail.run.highs_version[0].isdigit()


def test_with_one_broken_worker_100_of_100_runs_are_solved(lab):
    lab.switch.touch()
    sweep = after_the_odd_worker_has_met(lab, algorithms=["fragile"], repetitions=100, seed=2)
    assert sweep.runs["solved"] == 100
    (fault,) = summary(lab, lab.odd).barred
    assert "No module named 'lab_solver'" in fault.reason
    assert not summary(lab, lab.healthy).barred
    assert summary(lab, lab.odd).runs_done <= 1  # Failures do not make it look fast.
    lab.odd.wait_until(
        lambda: "solved elsewhere: the scheduler raised ImportError" in lab.odd.output
    )
    only_there = {"worker_tag": "odd", "repetitions": 3}
    assert finish(lab.database, submit(lab.database, algorithms=["sleepy"], **only_there)).done == 3
    lab.switch.unlink()
    again = finish(lab.database, submit(lab.database, algorithms=["fragile"], **only_there))
    assert (again.runs["solved"], again.reused) == (3, 0)
    lab.odd.wait_until(lambda: "gets them again" in lab.odd.output)


def test_a_plug_in_that_fails_everywhere_fails(lab):
    raising = [{"name": "troubled", "trouble": "raise"}]
    sweep_id = submit(lab.database, algorithms=raising, fixed={"sensors": 13}, repetitions=100)
    assert finish(lab.database, sweep_id).runs["failed"] == 100
    assert {run.attempts for run in all_runs(lab.database, sweep_id)} == {2}
    assert not any(each.barred for each in fleet.list_workers(lab.database))


def test_a_small_stale_worker_stores_no_refusal_and_sets_no_version(lab, tmp_path):
    stale = tmp_path / "plugins.py"
    stale.write_text(PLUGINS.read_text() + "# An edit.\n")
    ours = fleet.catalogue(lab.database)["hungry"].version
    limited = ("sh", "-c", 'ulimit -v 1500000 && exec "$@"', "sh")
    (small,) = lab.workers(1, "--plugin", stale, before=limited)
    assert 16 < summary(lab, small).memory_mb < 1400
    spec = {"algorithms": [{"name": "hungry", "mb": 1500}], "repetitions": 2}
    with pytest.raises(InputError, match=f"2 versions of hungry.*worker {small.id} on"):
        submit(lab.database, **spec)
    theirs = fleet.catalogue(lab.database)["hungry"].version
    refused = submit(lab.database, **spec, versions={"hungry": theirs})
    blocked = wait_for_sweep(lab.database, refused, lambda sweep: "fits" in sweep.blocked).blocked
    assert "and a run needed more" in blocked
    assert "is left to a larger one" in small.output
    chosen = submit(lab.database, **spec, versions={"hungry": ours})
    assert finish(lab.database, chosen).runs["solved"] == 2
    assert get_sweep(lab.database, refused).runs["queued"] == 2
    small.stop()
