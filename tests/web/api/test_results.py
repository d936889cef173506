import csv
import io
import statistics
from urllib.parse import unquote

import pytest

from chargesweep.figures.exports import EXPORTS
from chargesweep.model.schedule import Schedule
from chargesweep.model.verifier import verify
from chargesweep.store.plans import load_plan
from tests.support.apps import AWKWARD
from tests.support.sweeps import submit, work

SWEEP = "/api/v1/sweeps/1"


@pytest.fixture
def rows(api, store):
    algorithms = ["weight-greedy", {"name": "random", "label": "随机 <i>"}]
    submit(store, name=AWKWARD, algorithms=algorithms, repetitions=4, vary={"chargers": [12, 16]})
    work(store)
    return list(csv.DictReader(io.StringIO(api.get(f"{SWEEP}/runs.csv").text)))


def periods(rows, algorithm, chargers):
    own = [row for row in rows if (row["algorithm"], row["chargers"]) == (algorithm, str(chargers))]
    return [int(row["periods"]) for row in own]


def test_curves_and_comparison_agree_with_the_csv(api, rows):
    for centre in ("mean", "median"):
        [panel] = api.get(f"{SWEEP}/curves?centre={centre}").json["panels"]
        found = {(s["label"], p["x"]): p["centre"] for s in panel["series"] for p in s["points"]}
        assert len(found) == 4
        expected = {key: getattr(statistics, centre)(periods(rows, *key)) for key in found}
        assert found == pytest.approx(expected)
    [panel] = api.get(f"{SWEEP}/comparison", query_string={"baseline": "随机 <i>"}).json["panels"]
    pairs = zip(periods(rows, "weight-greedy", 12), periods(rows, "随机 <i>", 12), strict=True)
    ratio = statistics.geometric_mean(own / base for own, base in pairs)
    assert panel["pairs"][0]["ratio"] == pytest.approx(ratio)
    for query, field in (("x=sensors", "x"), ("overlay=9", "overlay"), ("metric=no", "metric")):
        answer = api.get(f"{SWEEP}/curves?{query}")
        assert (answer.status_code, answer.json["field"]) == (422, field)


def test_runs_are_filtered_sorted_and_shown_in_full(api, store, rows):
    query = {"algorithm": "随机 <i>", "point": 1, "sort": "periods", "order": "desc", "limit": 3}
    page = api.get(f"{SWEEP}/runs", query_string=query).json
    assert page == api.get(f"{SWEEP}/runs", query_string=query | {"algorithm": 1}).json
    assert page["total"] == 4
    assert [run["periods"] for run in page["runs"]] == sorted(periods(rows, "随机 <i>", 16))[:0:-1]
    assert set(page["runs"][0]) == set(rows[0])
    assert api.get(f"{SWEEP}/runs?status=failed").json == {"runs": [], "total": 0}
    assert api.get(f"{SWEEP}/runs?sort=nothing").json["field"] == "sort"
    detail = api.get(f"{SWEEP}/runs/2").json
    steps = detail["schedule"]
    phases = [[float("nan") if p is None else p for p in step["phases"]] for step in steps]
    schedule = Schedule(phases, [step["repeat"] for step in steps])
    assert verify(load_plan(store, 1).instance(2), schedule).valid
    assert schedule.periods == detail["run"]["periods"] == int(rows[2]["periods"])
    assert [run["position"] for run in detail["rivals"]] == [2, 3]
    assert api.get(f"{SWEEP}/runs/16").status_code == 404


def test_downloads_have_their_type_and_a_safe_name(api, rows):
    for name in ("curves.csv", "table.tex", "figure.svg"):
        answer = api.get(f"{SWEEP}/exports/{name}")
        assert (answer.status_code, answer.content_type) == (200, EXPORTS[name].media_type)
    answer = api.get(f"{SWEEP}/runs.parquet")
    assert answer.data.startswith(b"PAR1")
    assert "Content-Length" not in answer.headers  # It is streamed.
    header = answer.headers["Content-Disposition"]
    assert header.isascii()
    assert unquote(header) == (
        'attachment; filename="1-1-b-red-runs.parquet"; '
        "filename*=UTF-8''1-1-b-red-充电器-runs.parquet"
    )
    assert api.get(f"{SWEEP}/exports/figure.gif").status_code == 404
    assert api.get("/api/v1/sweeps/2/runs.csv").status_code == 404
