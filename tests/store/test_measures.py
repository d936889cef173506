import math

import numpy as np

from chargesweep.model.result import Status
from chargesweep.store import blocks, runs
from chargesweep.store.tables import METRIC_COLUMNS
from chargesweep.sweeps.metrics import METRICS, Metric
from chargesweep.sweeps.outcomes import Outcome
from tests.support.sweeps import submit, work

NEW = [None, 0.1 + 0.2, math.inf, -math.inf, 1e-300, math.nan, 7, np.float32(2.5), 10.0, None]
READ = [None, 0.1 + 0.2, math.inf, -math.inf, 1e-300, None, 7.0, 2.5, 10.0, None]


def test_the_metrics_with_columns_come_first():
    assert tuple(METRICS)[: len(METRIC_COLUMNS)] == METRIC_COLUMNS


def test_a_new_metric_is_stored_sorted_and_packed_with_no_migration(database, monkeypatch):
    def outcome(plan, position):
        measured = {"periods": position, "new": NEW[position]}
        return Outcome(Status.SOLVED, "", tuple(map(measured.get, METRICS)))

    def column(sweep_id):
        values = blocks.load_results(database, sweep_id, ["new"]).values["new"].ravel().tolist()
        return [None if math.isnan(value) else value for value in values]

    monkeypatch.setattr(blocks, "BLOCK", 4)
    earlier = submit(database, repetitions=10, seed=1)
    work(database, outcome=outcome)
    while blocks.pack(database):
        pass
    with monkeypatch.context() as patch:
        patch.setitem(METRICS, "new", Metric("new", "New"))
        patch.setattr(runs, "SORT_KEYS", (*runs.SORT_KEYS, "new"))
        later = submit(database, repetitions=10)
        work(database, outcome=outcome)
        assert [run.metrics["new"] for run in runs.all_runs(database, later)] == READ
        assert [run.metrics["periods"] for run in runs.all_runs(database, later)] == [*range(10)]
        assert {run.metrics["new"] for run in runs.all_runs(database, earlier)} == {None}
        page, _ = runs.page_of_runs(database, later, sort="new", descending=True)
        assert [run.position for run in page] == [2, 8, 6, 7, 1, 4, 3, 0, 5, 9]
        assert column(later) == READ
    # Packed by a process that has never heard of the metric.
    assert [blocks.pack(database) for _ in range(3)] == [True, True, False]
    assert column(later) == READ
    assert column(earlier) == [None] * 10
