"""`chargesweep reproduce --quick`, from the built wheel and with nothing compiled."""

import csv
import math
import re
import signal
import statistics
import subprocess

from click.testing import CliRunner

from chargesweep.cli import main
from chargesweep.reproduction.claims import CLAIMS
from chargesweep.reproduction.experiments import FIGURES, PRESETS
from tests.support.processes import Service, environment


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_it_resumes_and_writes_claims_that_follow_from_its_runs(installed, tmp_path):
    # One worker, since each would compile every kernel.
    command = [installed, "reproduce", "--quick", "--workers", "1", "--out", "a/b"]
    out = tmp_path / "a/b"
    env = environment(home=tmp_path / "home") | {"NUMBA_CACHE_DIR": str(tmp_path / "numba")}
    first = Service(command, tmp_path / "first.log", env=env, cwd=tmp_path)
    try:
        first.wait_until(lambda: re.search(r": [1-9]\d* of \d+ runs", first.output))
        first.process.send_signal(signal.SIGTERM)
        assert first.process.wait(60) == 1
    finally:
        first.stop()
    assert "run the same command again" in first.output
    assert not (out / "claims.md").exists()

    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for figure in FIGURES:
        assert (out / f"figures/{figure.name}.pdf").read_bytes().startswith(b"%PDF")
        assert (out / f"figures/{figure.name}.png").read_bytes().startswith(b"\x89PNG")
    runs = {name: rows_of(out / f"runs/{name}.csv") for name in PRESETS}
    # On a slow machine, exact's tenth of a second may end before its largest tables are built.
    unsolved = [run for rows in runs.values() for run in rows if run["status"] != "solved"]
    for run in unsolved:
        assert (run["algorithm"], run["status"]) == ("exact", "skipped")
        assert int(run["chargers"]) >= 14
        assert "within the time limit" in run["reason"]
    # No other preset has these points, so only the interrupted command can have computed them.
    own = [run for run in runs["figure-10-chargers"] if run["chargers"] != "12"]
    assert any(run["reused"] == "true" for run in own)

    claims = rows_of(out / "claims.csv")
    assert len(claims) == 2 * (len(done.stdout.splitlines()) - 1) == 2 * len(CLAIMS)
    assert "provisional" in done.stderr
    assert "does not hold" not in done.stdout
    assert "quick reproduction" in (out / "claims.md").read_text(encoding="utf-8")
    logs = {"4": [], "16": []}
    for run in runs["figure-10-chargers"]:
        if (run["algorithm"], run["interference"]) == ("round-pick", "full"):
            logs.get(run["chargers"], []).append(math.log(int(run["periods"])))
    ratio = math.exp(statistics.mean(logs["16"]) - statistics.mean(logs["4"]))
    assert claims[0]["claim"] == "round-pick's periods fall with chargers"
    assert math.isclose(float(claims[0]["effect_least"]), ratio)


def test_a_folder_that_cannot_be_made_is_refused_before_anything_starts(tmp_path):
    (tmp_path / "file").touch()
    settings = {"CHARGESWEEP_HOME": str(tmp_path / "home"), "CHARGESWEEP_URL": None}
    for out in ("file", "file/below"):
        ended = CliRunner(env=settings).invoke(main, ["reproduce", "--out", str(tmp_path / out)])
        assert (ended.exit_code, "Choose another --out" in ended.stderr) == (2, True)
    assert not (tmp_path / "home").exists()
