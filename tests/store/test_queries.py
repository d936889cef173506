import csv
import io
import math

import numpy as np
import pyarrow.parquet as pq
import pytest

from chargesweep import verify
from chargesweep.errors import NotFoundError
from chargesweep.figures.run_table import runs_csv, runs_parquet
from chargesweep.model.result import CODES, Status
from chargesweep.store import blocks, control, tables
from chargesweep.store.blocks import BLOCK, load_results, pack
from chargesweep.store.plans import load_plan, stored_spec
from chargesweep.store.progress import SweepFilter, get_sweep, list_sweeps, totals
from chargesweep.store.runs import RunFilter, all_runs, page_of_runs, run_detail, runs_for_table
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import Outcome
from tests.support.sweeps import claimant, made_up, submit, work


def test_packed_blocks_read_as_the_rows_do_also_after_a_retry(database):
    total = 2 * BLOCK + 10
    sweep_id = submit(database, repetitions=total)
    failing = BLOCK + 5
    work(
        database,
        outcome=lambda plan, at: Outcome(Status.FAILED) if at == failing else made_up(plan, at),
    )
    expected = np.arange(total) / 1e4
    assert [pack(database) for _ in range(3)] == [True, True, False]
    results = load_results(database, sweep_id, ["periods"])
    holed = np.where(np.arange(total) == failing, np.nan, expected)
    np.testing.assert_array_equal(results.values["periods"].ravel(), holed)
    assert results.status.ravel()[failing] == CODES[Status.FAILED]
    control.retry(database, sweep_id)
    assert not pack(database)
    work(database, claimant(database, "other", "Other CPU"), made_up)
    assert pack(database)
    results = load_results(database, sweep_id, ["periods"])
    np.testing.assert_array_equal(results.values["periods"].ravel(), expected)
    assert sorted(results.cpu_models.values()) == ["Other CPU", "Test CPU"]


def test_the_table_from_packed_blocks_is_that_from_the_rows(database, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK", 64)
    spec = {"vary": {"power_w": [0.01, 4], "deadline_periods": [1, 50]}, "fixed": {"sensors": 3}}
    submit(database, repetitions=5, **spec)
    work(database)
    sweep_id = submit(database, repetitions=50, **spec)
    work(database, claimant(database, "other", "Other, CPU"))
    assert [pack(database) for _ in range(4)] == [True, True, True, False]
    with database.write() as connection:  # As the first release packed it.
        connection.execute(tables.blocks.delete().filter_by(number=2, name="noted"))
    plan, mixed = load_plan(database, sweep_id), list(runs_for_table(database, sweep_id))
    assert len(mixed) == 2 + 72
    text = b"".join(runs_csv(plan, mixed))
    assert text == b"".join(runs_csv(plan, all_runs(database, sweep_id)))
    rows = list(csv.DictReader(text.decode().splitlines()))[:128]
    for name in ("reused", "cpu_model", "reason", "proven_optimal"):
        assert len({row[name] for row in rows}) > 1
    assert pq.read_table(io.BytesIO(b"".join(runs_parquet(plan, mixed)))).num_rows == 200


def test_never_is_stored_as_infinity(database):
    sweep_id = submit(database, repetitions=1)
    values = tuple(math.inf if name == "looped_periods" else 1 for name in METRICS)
    work(database, outcome=lambda *_: Outcome(Status.SOLVED, "", values))
    assert next(all_runs(database, sweep_id)).values == values
    assert load_results(database, sweep_id).values["looped_periods"].item() == math.inf


def test_runs_without_rows_yet_are_listed(database):
    sweep_id = submit(database, repetitions=9000)
    control.cancel(database, sweep_id)
    listed = [(run.position, run.status) for run in all_runs(database, sweep_id)]
    assert listed == [(position, Status.CANCELLED) for position in range(9000)]
    assert (load_results(database, sweep_id).status == CODES[Status.CANCELLED]).all()
    assert run_detail(database, sweep_id, 8999).schedule is None


def test_a_page_is_filtered_and_sorted(database):
    sweep_id = submit(database, algorithms=["random", "round-pick"], vary={"chargers": [4, 8, 12]})
    work(database, outcome=made_up)
    wanted = RunFilter(Status.SOLVED, algorithm=1, point=2)
    page, count = page_of_runs(database, sweep_id, wanted, "periods", True, offset=1, limit=2)
    assert ([run.position for run in page], count) == ([53, 47], 10)
    assert page_of_runs(database, sweep_id, RunFilter(Status.FAILED)) == ([], 0)


def test_a_stored_schedule_replays_on_its_deployment(database):
    sweep_id = submit(database, algorithms=["round-pick", "weight-greedy"], repetitions=2)
    work(database)
    detail = run_detail(database, sweep_id, 3)
    verdict = verify(load_plan(database, sweep_id).instance(3), detail.schedule)
    assert verdict.valid
    assert verdict.periods == detail.run.metrics["periods"]
    assert [run.position for run in detail.rivals] == [2, 3]
    assert (detail.run.cpu_model, detail.run.attempts) == ("Test CPU", 1)


def test_search_takes_text_as_text(database):
    odd = submit(database, "a", name="100% Über_充电", tags=["one", "two"])
    plain = submit(database, "b", name="100 uber", algorithms=["random"])
    control.pause(database, plain)

    def found(**wanted):
        return [sweep.id for sweep in list_sweeps(database, SweepFilter(**wanted))[0]]

    assert found() == found(text="100") == [plain, odd]
    assert found(text="%") == found(text="über_充") == found(tag="two") == found(owner="a") == [odd]
    assert found(status="paused") == found(algorithm="random") == [plain]
    assert found(tag="tw") == found(text="\x00") == []
    assert totals(database)[0]["paused"] == 1
    assert totals(database)[1]["queued"] == 20


def test_the_spec_follows_edits(database):
    sweep_id = submit(database, name="Old", notes="Gone soon", vary={"chargers": [4]})
    control.edit(database, sweep_id, name="New", notes="", tags=["a", "a"])
    expected = {"name": "New", "tags": ["a"], "algorithms": ["weight-greedy"]}
    assert stored_spec(database, sweep_id).to_dict() == expected | {"vary": {"chargers": [4]}}


@pytest.mark.parametrize("sweep_id", [7, -1, 10**30])
def test_a_missing_sweep(database, sweep_id):
    for call in (get_sweep, load_plan, load_results, page_of_runs, control.pause, control.delete):
        with pytest.raises(NotFoundError):
            call(database, sweep_id)
