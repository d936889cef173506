import re
import threading
import time
from pathlib import Path

import httpx
import pandas as pd
import polars as pl
import psutil
import pytest
from gunicorn.config import Keepalive

from chargesweep import Client
from chargesweep.client.api import Sweep, format_of
from chargesweep.errors import ConflictError, InputError, NotFoundError, UnavailableError
from chargesweep.limits import MAX_BYTES
from chargesweep.model.result import Status
from chargesweep.sweeps.outcomes import Outcome
from tests.support.apps import AWKWARD, new_token
from tests.support.processes import free_port, until
from tests.support.sweeps import work

SPEC = {
    "name": AWKWARD,
    "algorithms": ["weight-greedy", "random"],
    "repetitions": 3,
    "vary": {"chargers": [12, 16], "interference": ["full", "in-range"]},
}


@pytest.fixture(autouse=True)
def no_settings(monkeypatch, tmp_path):
    monkeypatch.setenv("CHARGESWEEP_HOME", str(tmp_path))
    for name in ("CHARGESWEEP_URL", "CHARGESWEEP_TOKEN"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def client(local, monkeypatch):
    """Found through the local data folder, past a proxy that is not there."""
    monkeypatch.setenv("CHARGESWEEP_HOME", str(local.home))
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{free_port()}")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with Client() as found:
        yield found


def test_results_go_into_pandas_and_polars(client, tmp_path, capsys):
    results = client.run(SPEC)
    printed = capsys.readouterr()
    assert (printed.out, "24 of 24 runs" in printed.err) == ("", True)
    frame = pd.DataFrame(results)
    assert list(frame.position) == list(range(24))
    assert pl.DataFrame(results)["periods"].to_list() == list(frame.periods)
    [sweep] = client.sweeps(AWKWARD, limit=1)
    assert set(sweep) == set(Sweep.__annotations__)
    assert client.spec(sweep) == SPEC
    assert list(pd.read_csv(client.export(sweep, tmp_path / "a.csv")).periods) == results["periods"]
    view = {"algorithm": ["random"], "at": {"interference": "in-range"}}
    [series] = client.curves(sweep["id"], **view)["panels"][0]["series"]
    own = frame.query("algorithm == 'random' and interference == 'in-range'")
    means = list(own.groupby("chargers").periods.mean())
    assert [point["centre"] for point in series["points"]] == pytest.approx(means)
    assert client.comparison(sweep, baseline="random")["view"]["baseline"] == "random"


def test_the_manuals_examples_run(client, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    manual = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
    exec("".join(re.findall(r"(?s)```python\n(.*?)```", manual)), {})
    assert "At chargers = 12, weight-greedy" in capsys.readouterr().out
    assert (tmp_path / "periods.pdf").read_bytes().startswith(b"%PDF")


def test_the_servers_errors_come_back_as_the_same_classes(client, tmp_path):
    with pytest.raises(InputError, match="Did you mean 'random'") as refused:
        client.submit({"algorithms": ["randon"]})
    assert refused.value.field == "algorithms"
    with pytest.raises(InputError, match="limit is 10,000,000"):
        client.submit({"algorithms": ["random"], "fixed": {"layout": "x" * MAX_BYTES}})
    sweep = client.wait(client.submit(SPEC), progress=False)
    with pytest.raises(ConflictError):
        client.pause(sweep)
    with pytest.raises(InputError, match="Did you mean 'metric'"):
        client.curves(sweep, metrc="runtime_s")
    assert client.edit(sweep, tags=["kept"])["tags"] == ["kept"]
    client.delete(sweep)
    earlier = tmp_path / "earlier.csv"
    earlier.write_text("kept")
    with pytest.raises(NotFoundError):
        client.export(sweep, earlier)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]


def test_a_body_of_unstated_length_is_limited_too(local):
    body = iter([b'{"algorithms": ["random"]}', b" " * MAX_BYTES])
    headers = {"Content-Type": "application/json"}
    url = f"{local.url}/api/v1/sweeps/preview"
    answer = httpx.post(url, content=body, headers=headers, trust_env=False, timeout=60)
    assert answer.status_code == 413


def test_a_connection_that_the_server_is_about_to_close_is_not_used_again(client, local):
    def ports_after_a_request():
        client.sweeps(limit=1)
        connections = psutil.Process().net_connections("tcp")
        served = httpx.URL(local.url).port
        return {each.laddr.port for each in connections if each.raddr and each.raddr.port == served}

    before = ports_after_a_request()
    time.sleep(0.6 * Keepalive.default)  # The pause of a script that polls.
    assert ports_after_a_request() - before


def test_without_a_server_it_says_so_and_shows_no_password():
    with pytest.raises(UnavailableError, match="chargesweep up"):
        Client()
    with Client(f"http://me:s3cret@127.0.0.1:{free_port()}") as absent:
        with pytest.raises(UnavailableError, match="does not answer") as refused:
            absent.wait(1, patience_s=0)
        assert "s3cret" not in f"{refused.value} {absent!r} {absent.url}"
    with pytest.raises(InputError, match="must look like") as malformed:
        Client("me:s3cret@host:port")
    assert "s3cret" not in str(malformed.value)


def test_a_files_name_picks_its_format(tmp_path):
    expected = {
        "out.CSV": "runs.csv",
        "fig3-curves.csv": "curves.csv",
        "stable.tex": "figure.tex",
        "table2.tex": "table.tex",
        "a.toml": "spec.toml",
    }
    assert {name: format_of(tmp_path / name) for name in expected} == expected
    with pytest.raises(InputError, match=r"figure\.pdf"):
        format_of(tmp_path / "a.gif")


def test_waiting_shows_what_blocks_and_rides_out_a_restart(team, capsys):
    web, token = team.web(), new_token(team.database, "first")
    with Client(team.url) as stranger, pytest.raises(InputError, match="CHARGESWEEP_TOKEN"):
        stranger.sweeps()
    said, ended = [], []

    def has_said(words):
        said.append(capsys.readouterr().err)
        return words in "".join(said)

    with Client(team.url, token) as client:
        sweep = client.submit(SPEC)
        with pytest.raises(TimeoutError):
            client.wait(sweep, timeout_s=0)
        waiting = threading.Thread(target=lambda: ended.append(client.wait(sweep)), daemon=True)
        waiting.start()
        until(lambda: has_said("No worker is running"))
        web.stop()
        until(lambda: has_said("does not answer"))
        work(team.database, outcome=lambda *_: Outcome(Status.SKIPPED, "declined"))
        web.start()
        waiting.join(120)
        assert [(each["status"], each["owner"]) for each in ended] == [("finished", "first")]
        assert pl.DataFrame(client.results(sweep))["periods"].null_count() == 24
