import io
import json
import math
from dataclasses import replace
from itertools import count, islice

import pyarrow.parquet as pq
import pytest

from chargesweep.figures.run_table import run_columns, run_row, runs_csv, runs_parquet
from chargesweep.model.result import Status
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import Run
from tests.analysis.sweeps import HOSTILE, read_csv, runs, sweep

PLAN = sweep(
    [{"name": "round-pick", "label": label} for label in HOSTILE],
    vary={"capacity_mj": [4, 0.5], "partition": [True, False], "mode": ["@a", "b"]},
).results.plan
MEASURED = {"periods": 7.0, "lower_bound": 7.0, "runtime_s": 0.1 + 0.2, "looped_periods": math.inf}
RUNS = [
    Run(1, Status.SOLVED, "", tuple(map(MEASURED.get, METRICS)), 1, True, 86400.25, "h", "c", "1"),
    Run(78, Status.FAILED, ' -2, "no"\r\nmore', host="+host"),
]


def test_csv_is_exact_and_safe_in_a_spreadsheet():
    solved, failed = read_csv(b"".join(runs_csv(PLAN, RUNS)))
    assert list(solved.items())[:9] == [
        ("algorithm", "'=1+1"),
        ("repetition", "0"),
        ("capacity_mj", "4.0"),
        ("partition", "true"),
        ("mode", "'@a"),
        ("status", "solved"),
        ("periods", "7"),
        ("lower_bound", "7"),
        ("runtime_s", "0.30000000000000004"),
    ]
    assert (solved["looped_periods"], solved["proven_optimal"]) == ("inf", "true")
    assert solved["finished_at"] == "1970-01-02T00:00:00.250+00:00"
    assert (failed["algorithm"], failed["repetition"], failed["periods"]) == ("充电调度", "1", "")
    assert (failed["reason"], failed["host"]) == (f"'{RUNS[1].reason}", "'+host")
    assert failed["proven_optimal"] == "false"


def test_parquet_and_json_keep_text_as_it_is():
    stored = pq.read_table(io.BytesIO(b"".join(runs_parquet(PLAN, RUNS)))).to_pylist()
    rows = json.loads(json.dumps([run_row(PLAN, run) for run in RUNS], allow_nan=False))
    assert stored[1] == rows[1]
    assert (stored[0]["algorithm"], stored[0]["looped_periods"]) == ("=1+1", math.inf)
    assert stored[0]["finished_at"].timestamp() == 86400.25
    assert (rows[0]["algorithm"], rows[0]["looped_periods"]) == ("=1+1", "Infinity")


def test_each_row_has_its_own_point():
    named = sweep(repetitions=2, vary={"chargers": [8, 4, 6], "sensors": [5, 9]})
    plan = named.results.plan
    for run in runs(named):
        repetition, point, algorithm = plan.locate(run.position)
        expected = {"repetition": repetition, "algorithm": plan.algorithms[algorithm].label}
        assert (expected | plan.point(point)).items() <= run_row(plan, run).items()


@pytest.mark.parametrize("write", [runs_csv, runs_parquet])
def test_files_stream(write):
    positions = count()
    endless = (Run(position, Status.QUEUED) for position in positions)
    assert all(islice(write(PLAN, endless), 2))
    assert next(positions) <= 40_000


def test_no_runs_still_give_the_columns():
    assert b"".join(runs_csv(PLAN, [])).decode().strip().split(",") == list(run_columns(PLAN))
    empty = pq.read_table(io.BytesIO(b"".join(runs_parquet(PLAN, []))))
    assert empty.column_names == list(run_columns(PLAN))


def test_an_option_cannot_shadow_a_column():
    row = run_row(replace(PLAN, axes={"status": ["a", "b"]}), RUNS[0])
    assert (row["vary.status"], row["status"]) == ("a", "solved")
