import json
import tomllib

import pytest
from click.testing import CliRunner

from chargesweep.cli import main
from chargesweep.client.api import Client

NAME = "[red]命令[/red] \x9b31m"


@pytest.fixture
def command(local):
    runner = CliRunner(env={"CHARGESWEEP_HOME": str(local.home), "CHARGESWEEP_URL": None})

    def invoke(*arguments, status=0):
        ended = runner.invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert ended.exit_code == status, ended.output
        return ended

    return invoke


def test_workers_and_caps(command):
    (number,) = [
        each["id"] for each in json.loads(command("workers", "--json").stdout) if each["alive"]
    ]
    try:
        assert f"Worker {number} is drain" in command("workers", "drain", number).stdout
        assert "drain" in command("workers").stdout.splitlines()[1]
        assert command("caps", "--time-limit-s", 9000, "--slots", 7).stdout.split()[-1] == "7"
    finally:
        command("workers", "resume", number)
        lifted = command("caps", "--time-limit-s", "none", "--slots", "none", "--json").stdout
    assert json.loads(lifted) == {"time_limit_s": None, "slots": None, "user_slots": {}}
    assert "whole number" in command("caps", "--slots", 1.5, status=2).stderr
    assert "no user 'x'" in command("caps", "--slots", 1, "--user", "x", status=2).stderr
    assert "no worker 999" in command("workers", "drain", 999, status=2).stderr
    assert "no sweep" in command("retry", 10**6, "--timeouts", "--out-of-memory", status=2).stderr


def test_submitting_listing_and_steering(command, local, tmp_path):
    spec = {"name": NAME, "algorithms": ["random"], "repetitions": 1_000_000, "seed": 7202}
    (tmp_path / "long.json").write_text(json.dumps(spec))
    number = int(command("submit", tmp_path / "long.json").stdout)
    try:
        assert f"Sweep {number} is paused" in command("pause", number).stdout
        for shown in (command("list", "命令", "--status", "paused"), command("status", number)):
            assert r"[red]命令[/red] \x9b31m" in shown.stdout
        [listed] = json.loads(command("list", "命令", "--json").stdout)
        assert (listed["id"], listed["name"]) == (number, NAME)
        assert "the sweep is paused" in command("export", number, tmp_path / "curves.csv").stderr
        assert json.loads(command("resume", number, "--json").stdout)["status"] != "paused"
        command("cancel", number)
        assert json.loads(command("status", number, "--json").stdout)["status"] == "cancelled"
        assert "Resume it" in command("retry", number, status=2).stderr
    finally:
        with Client(local.url) as client:
            client.delete(number)
    assert "no sweep" in command("status", number, status=2).stderr
    assert command("list", "命令").stdout == ""


def test_export_goes_by_the_name_and_takes_the_view(command, local, tmp_path):
    vary = {"chargers": [12, 16], "interference": ["full", "in-range"]}
    spec = {"algorithms": ["weight-greedy", "random"], "repetitions": 2, "vary": vary}
    with Client(local.url) as client:
        number = client.wait(client.submit(spec), progress=False)["id"]
    view = ("--algorithm", "random", "--at", "interference=in-range", "--metric", "radiated_j")
    lines = command("export", number, "-", "--format", "curves.csv", *view).stdout.splitlines()
    assert [line.split(",")[:4] for line in lines[1:]] == [
        ["random", chargers, "in-range", "radiated_j"] for chargers in ("12", "16")
    ]
    command("export", number, tmp_path / "figure.tex", "--log-y")
    assert "ymode=log" in (tmp_path / "figure.tex").read_text()
    command("export", number, tmp_path / "again.toml")
    assert spec.items() <= tomllib.loads((tmp_path / "again.toml").read_text()).items()
    assert "no effect" in command("export", number, tmp_path / "a.csv", *view, status=2).stderr
    assert "AXIS=VALUE" in command("export", 1, tmp_path / "a.pdf", "--at", "8", status=2).stderr
    assert sorted(file.name for file in tmp_path.iterdir()) == ["again.toml", "figure.tex"]
