"""What the server renders, without a browser."""

import csv
import html
import io
import tomllib

import pyarrow.parquet as pq
import pytest
from defusedxml import ElementTree
from hypothesis import given
from hypothesis import strategies as st

from chargesweep.figures.exports import EXPORTS
from chargesweep.figures.latex_text import escaped
from chargesweep.model.result import Status
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import Outcome
from chargesweep_web.pages.formats import toml_text
from tests.support.apps import AWKWARD
from tests.support.sweeps import made_up, submit, work


def above_its_bound(plan, position):
    values = dict.fromkeys(METRICS, 1.0) | {"periods": 9.0 + position, "lower_bound": 7.0}
    return Outcome(Status.SOLVED, "", tuple(values.values()))


@pytest.mark.parametrize(
    ("spec", "shown"),
    [
        ({}, False),
        ({"vary": {"error_samples": [5, 9], "phase_error_rad": [0]}}, False),
        ({"fixed": {"phase_error_rad": 0.1}}, True),
        ({"vary": {"position_error_m": [0, 0.01]}}, True),
    ],
)
def test_metrics_of_errors_are_offered_only_where_there_are_errors(api, store, spec, shown):
    submit(store, repetitions=1, **spec)
    work(store, outcome=made_up)
    for path in ("/sweeps/1", "/sweeps/1/runs"):
        assert ("Share of sensors full" in api.get(path).text) == shown


def test_pages_and_exports_say_what_is_unproven(api, store):
    submit(store, algorithms=["exact", "round-pick"], repetitions=3)
    work(store, outcome=above_its_bound)
    for path in ("", "/comparison", "/runs", "/runs/0"):
        assert "unproven" in api.get(f"/sweeps/1{path}").text, path
    assert "unproven" not in api.get("/sweeps/1/runs?algorithm=1").text

    def export(name):
        return api.get(f"/api/v1/sweeps/1/{name}").text

    for name in ("figure.tex", "table.tex", "figure.svg"):
        assert "Unproven" in export(f"exports/{name}"), name
    for name, column, expected in (
        ("exports/curves.csv", "unproven", ["3", "0"]),
        ("exports/comparison.csv", "unproven", ["3"]),
        ("runs.csv", "proven_optimal", ["false"] * 6),
    ):
        assert [row[column] for row in csv.DictReader(io.StringIO(export(name)))] == expected


def test_awkward_text_comes_through_every_export(api, store):
    algorithms = ["round-pick", {"name": "random", "label": AWKWARD}]
    submit(store, name=AWKWARD, notes=AWKWARD, algorithms=algorithms, repetitions=2)
    work(store, outcome=above_its_bound)
    for name in ("runs.csv", "runs.parquet", "spec.toml", *(f"exports/{each}" for each in EXPORTS)):
        answer = api.get(f"/api/v1/sweeps/1/{name}")
        assert answer.status_code == 200
        match name.rpartition(".")[2]:
            case "csv":
                rows = csv.DictReader(io.StringIO(answer.text))
                assert f"'{AWKWARD}" in [row["algorithm"] for row in rows]
            case "parquet":
                assert AWKWARD in pq.read_table(io.BytesIO(answer.data))["algorithm"].to_pylist()
            case "toml":
                assert tomllib.loads(answer.text)["notes"] == AWKWARD
            case "tex":
                assert escaped("_%&") in answer.text
                assert "_%&" not in answer.text
            case "svg":
                tags = {each.tag for each in ElementTree.fromstring(answer.data).iter()}
                assert not any(tag.endswith("}b") for tag in tags)
                assert "=1+1 <b>[red]_%&" in html.unescape(answer.text)
            case ending:
                assert ending.upper().encode() in answer.data[:4]


def test_a_view_that_does_not_fit_keeps_the_controls(api, store):
    submit(store, vary={"chargers": [8, 12]})
    for path in ("/sweeps/1", "/sweeps/1/comparison"):
        page = html.unescape(api.get(f"{path}?x=charger").text)
        assert "Did you mean 'chargers'" in page
        assert 'id="view"' in page


_ITEMS = st.integers() | st.text(' ,[]="\\\n\u2028a', max_size=6)


@given(st.dictionaries(st.sampled_from(["a", "b c"]), _ITEMS | st.lists(_ITEMS | st.lists(_ITEMS))))
def test_compact_toml_reads_back(table):
    assert tomllib.loads(toml_text(table)) == table


def test_a_short_list_takes_one_line():
    assert toml_text({"vary": {"chargers": [8, 12]}}) == "[vary]\nchargers = [8, 12]\n"
