"""The table of `run`, over the real analysis of made-up results."""

import json

import numpy as np
import pytest

from chargesweep.analysis.curves import curves
from chargesweep.analysis.view import View
from chargesweep.cli.sweep_table import write_table
from chargesweep.model.result import Status
from tests.analysis.sweeps import end, sweep

SPEC = {"fixed": {"phase_error_rad": 1}, "vary": {"chargers": [4, 8, 12], "sensors": [5, 9]}}


@pytest.fixture
def table(capsys):
    def printed(named, centre):
        class Source:
            def plan(self, _):
                return json.loads(named.results.plan.to_json())

            def curves(self, _, **view):
                return curves([named], View(**view)).model_dump()

        write_table(Source(), {"id": 1, "algorithms": ["random"]}, centre)
        out, err = capsys.readouterr()
        return out.splitlines()[1:], err

    return printed


def test_each_note_is_printed_once_and_no_figure_of_a_part_stands_for_the_whole(table):
    named = sweep(["random"], **SPEC)
    named.results.values["runtime_s"] *= np.arange(2, 8)[:, None]
    named.results.values["periods"][9] = 900
    end(named, np.s_[0], Status.TIMEOUT)
    rows, notes = table(named, "mean")
    for words in ("Some runs waited", "Heavy tail", "not solved", "harder ones", "light tail"):
        assert notes.count(words) == 1, words
    assert "3 timed out" not in notes
    assert all("1 timeout, lost 1, heavy tail in periods" in row for row in rows)
    end(named, np.s_[:6, 0], Status.TIMEOUT)
    assert table(named, "median-all")[0][0].split()[3] == "never"


def test_a_column_never_mixes_two_kinds_of_mean(table):
    named = sweep(["random"], repetitions=2, **SPEC)
    for values in named.results.values.values():
        values[:] = np.array([1, 4])[:, None, None]
    named.results.values["runtime_s"][0, 0] = 0
    rows, notes = table(named, "geometric")
    assert rows[-1].split()[3] == "2.00"
    assert rows[-1].split()[-3:] == ["2.5", "2.5", "2"]
    assert "arithmetic means: runtime_s, share_full." in notes
