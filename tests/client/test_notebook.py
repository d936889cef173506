"""``chargesweep.sweep``, in a real kernel and against a running server."""

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient

import chargesweep
from chargesweep.services.local.home import Home
from tests.analysis.sweeps import read_csv
from tests.support import ROOT
from tests.support.processes import environment


@pytest.mark.slow
def test_the_example_runs_with_nothing_started(tmp_path):
    notebook = nbformat.read(ROOT / "examples/study.ipynb", 4)
    env = environment(home=tmp_path / "home") | {"IPYTHONDIR": str(tmp_path / "ipython")}
    NotebookClient(notebook, timeout=400).execute(cwd=tmp_path, env=env)
    outputs = [
        each.data for cell in notebook.cells for each in cell.get("outputs", ()) if "data" in each
    ]
    texts = [each["text/plain"] for each in outputs]
    assert "<Instance: chargers=8, sensors=20>" in texts
    assert "Aiming at the neediest: 360 of 360 runs" in texts
    assert any("runs: 360 solved (0 reused)" in text for text in texts)
    assert max(map(len, texts)) < 3_000
    assert sum("image/png" in each for each in outputs) == 3
    assert sum("<img" in each.get("text/html", "") for each in outputs) == 2
    assert (tmp_path / "periods.pdf").read_bytes().startswith(b"%PDF")
    assert Home(tmp_path / "home").running() is None


def test_a_study_has_the_servers_figures(local, monkeypatch, tmp_path):
    monkeypatch.setenv("CHARGESWEEP_URL", local.url)
    vary = {"chargers": np.geomspace(8, 16, 2), "capacity_mj": "0.1 to 0.3 by 0.1"}
    spec = {"algorithms": ["round-pick", "weight-greedy"], "vary": vary}
    study = chargesweep.sweep(spec | {"repetitions": 30, "precision": 0.15}, progress=False)
    assert 120 <= len(pd.DataFrame(study.runs)) < 360
    views = [{}, {"chart": "winner"}, {"chart": "ecdf", "at": {"capacity_mj": 0.1 + 0.2}}]
    with chargesweep.Client() as client:
        for view in views:
            served = b"".join(client.download(study.id, "curves.csv", centre="geometric", **view))
            assert study.export(tmp_path / "curves.csv", **view).read_bytes() == served
            assert study.curves(**view)["n"] == [int(row["n"]) for row in read_csv(served)]
        pairs = [pair for own in client.comparison(study.id)["panels"] for pair in own["pairs"]]
        assert study.comparison()["ratio"] == [pair["ratio"] for pair in pairs]
        assert len(client.heat_map(study.id)["panels"]) == 2
        assert len(client.distribution(study.id)["series"]) == 2
    result = study.result(3)
    assert result.periods == study.runs["periods"][3]
    assert chargesweep.verify(result.instance, result)

    @chargesweep.scheduler()
    def mine(instance):
        return []

    with pytest.raises(chargesweep.InputError, match="never uploaded"):
        chargesweep.sweep({"algorithms": [mine]})
    with pytest.raises(chargesweep.InputError, match="needs a decorator"):
        chargesweep.sweep({"algorithms": [mine.function]})
