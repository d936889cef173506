"""From one installation to another, as a user and as a referee."""

import base64
import io
import re

import pytest
from click.testing import CliRunner

from chargesweep.cli import main
from chargesweep.client.api import Client
from chargesweep.solving.registry import Registry
from chargesweep.sweeps.offers import Offer
from chargesweep.sweeps.running import run_one
from tests.archives.studies import STUDY, exported, forged, members, zipped
from tests.support import kinds
from tests.support.apps import app_on, csrf_token, log_in, new_token
from tests.support.sweeps import claimant, submit, work


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, status=0, url=None):
        runner = CliRunner(env={"CHARGESWEEP_HOME": str(tmp_path), "CHARGESWEEP_URL": url})
        ended = runner.invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert ended.exit_code == status, ended.output
        return ended

    return invoke


def test_import_export_and_verify(command, local, study, tmp_path):
    (tmp_path / "in.zip").write_bytes(study)
    number = int(command("import", "in.zip", url=local.url).stdout)
    assert "(imported)" in command("status", number, url=local.url).stdout
    command("export", number, "out.zip", url=local.url)
    assert (tmp_path / "out.zip").read_bytes() == study
    assert "valid: replayed 12 of 12 schedules" in command("verify", "out.zip").stdout
    command("export", number, "bare.zip", "--no-schedules", url=local.url)
    assert "not verified: replayed 0 of 12" in command("verify", "bare.zip", status=1).stdout
    with Client(local.url) as client:
        bare = client.import_archive(tmp_path / "bare.zip")
        assert client.results(bare) == client.results(number)
    (tmp_path / "bad.zip").write_bytes(forged(study, runs=lambda rows: rows[3].update(periods=1)))
    assert "run 3 (" in command("verify", "bad.zip", status=1).stdout
    for arguments, cause in [
        (("import", "bad.zip"), "bad.zip: run 3: its schedule has"),
        (("import", "none.zip"), "none.zip: cannot be read"),
        (("import", "."), "is a folder"),
        (("export", number, "runs.csv", "--no-schedules"), "It is for a .zip"),
        (("export", number, "out.zip", "--metric", "cpu_s"), "holds the whole sweep"),
        (("verify", "out.zip", "--seed", 1), "brings its own instances"),
    ]:
        assert cause in command(*arguments, status=2, url=local.url).stderr


def test_a_sweep_of_plug_ins_is_verified_without_their_code_and_more_fully_with_it(
    command, laptop, tmp_path
):
    registry = Registry([file := kinds.written(tmp_path)])
    worker = claimant(laptop, offer=Offer.of(registry))
    fixed = {"layout": "ring", "channel_model": "shadowed", "sensors": 4}
    submit(laptop, algorithms=["weight-greedy", "fragile"], fixed=fixed, repetitions=2)

    def outcome(plan, at):
        return run_one(plan, at, registry.find(plan.cell(at).algorithm.name), registry.plugin)

    work(laptop, worker, outcome)
    (tmp_path / "study.zip").write_bytes(archive := exported(laptop, 1))
    assert not re.search(rb"hidden|rng\.", b"".join(members(archive).values()))
    without = command("verify", "study.zip").stdout
    assert "valid: replayed 2 of 2" in without
    assert "the metric steps, whose plug-in is not here" in without
    assert "what the layout ring makes" in without
    assert "plug-in is not here" not in command("verify", "study.zip", "--plugin", file).stdout
    (tmp_path / "bad.zip").write_bytes(forged(archive, runs=lambda rows: rows[0].update(steps=0.5)))
    assert "its steps is 0.5" in command("verify", "bad.zip", "--plugin", file, status=1).stdout


def test_a_team_takes_an_archive_past_the_limit_of_other_requests(laptop, study, tmp_path):
    large = zipped(members(study) | {"paper.pdf": bytes(11_000_000)}, compression=0)
    new_token(laptop, "first")
    with app_on(f"sqlite:///{laptop.file}", tmp_path, local=False) as app:
        browser = app.test_client()

        def upload(path, **headers):
            data = {"file": (io.BytesIO(large), "study.zip")}
            return browser.post(f"/api/v1/{path}", data=data, headers=headers)

        assert upload("sweeps/import").status_code == 401
        log_in(browser, "first")
        assert upload("sweeps/import").status_code == 403
        token = {"X-CSRFToken": csrf_token(browser, "/tokens")}
        assert "larger than 10 MB" in upload("positions", **token).json["message"]
        answer = upload("sweeps/import", **token)
        assert (answer.status_code, answer.json["owner"]) == (201, "first")
        assert answer.json["imported"]


def test_the_report_is_one_file_with_the_curves_figures(laptop, tmp_path):
    vary = {"chargers": [3, 4], "period_s": [10, 20]}
    submit(laptop, **STUDY | {"vary": vary})
    work(laptop)
    with app_on(f"sqlite:///{laptop.file}", tmp_path, local=True) as app:
        api = app.test_client()
        page = api.get("/api/v1/sweeps/1/report.html?facet=none").text
        with_map = api.get("/api/v1/sweeps/1/report.html?chart=winner").text
        chart = api.get("/api/v1/sweeps/1/curves?centre=geometric&facet=none&at.period_s=20").json
    point = chart["panels"][0]["series"][0]["points"][1]
    second = page.partition("<h2>Charging periods, at period_s = 20")[2].partition("<h2>")[0]
    assert f">{point['low']:.4g} to {point['high']:.4g}<" in second
    figures = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)
    assert [b"<svg" in base64.b64decode(each) for each in figures] == [True] * 4
    assert (with_map.count("<img"), "Heat map of the winner" in with_map) == (3, True)
    assert not re.search(r"<script|<link|<b>|https?:|href=", page)
    for text in ("&lt;script&gt;alert(1)", "capacity_mj = 40", "against weight-greedy", "Test CPU"):
        assert text in page
