"""``channel``, and ``solve`` and ``verify`` beyond the paper's world."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from chargesweep import read_channel
from chargesweep.cli import main

SITE = "id,role,x,y\n=c,charger,1,1\nd,charger,5,1\ns,sensor,3,2\nt,sensor,2,3\nu,sensor,5,4\n"
ROOM = "--set surroundings=room --set room_x_m=8 --set room_y_m=6 --set rician_k_db=6"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site.csv").write_text(SITE)
    Path("busy.csv").write_text(SITE + "ann,person,3,4\n")


def run(line, code=0):
    done = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


def test_it_prints_free_space_sensor_by_sensor():
    header, *rows = (line.split(",") for line in run("channel site.csv").stdout.splitlines())
    assert header == ["sensor", "charger", "real", "imag"]
    assert [row[:2] for row in rows[:3]] == [["s", "'=c"], ["s", "d"], ["t", "'=c"]]
    metres, wavelength = 5**0.5, 0.33
    expected = wavelength / (4 * np.pi * metres) * np.exp(-2j * np.pi * metres / wavelength)
    assert complex(*map(float, rows[0][2:])) == pytest.approx(expected)


@pytest.mark.parametrize("ending", ["npz", "npy", "mat", "csv", "tsv", "xlsx"])
def test_what_it_writes_is_read_back(ending):
    printed = run(f"channel site.csv {ROOM} --seed 3").stdout
    run(f"channel site.csv {ROOM} --seed 3 --out h.{ending}")
    Path("printed.csv").write_text(printed)
    written = read_channel(f"h.{ending}")
    np.testing.assert_allclose(written.h, read_channel("printed.csv").h, rtol=1e-15)
    assert ending == "npy" or written.charger_ids == ("=c", "d")


def test_a_plan_on_a_given_channel_holds_in_the_room_that_made_it_and_in_no_other():
    run(f"channel site.csv {ROOM} --seed 3 --out h.npz")
    Path("plan.json").write_text(run("solve --channel h.npz --set capacity_mj=400 --json").stdout)
    run("verify --channel h.npz --set capacity_mj=400 plan.json")
    run(f"verify site.csv plan.json {ROOM} --set capacity_mj=400 --seed 3")
    run("verify site.csv plan.json --set capacity_mj=400", 1)
    assert "needs positions" in run("solve --channel h.npz -a fast-pick", 1).stderr
    assert "no effect" in run("solve --channel h.npz --set antenna=sector", 2).stderr
    assert "people" in run("solve busy.csv --channel h.npz", 2).stderr


def test_a_saved_instance_keeps_its_fading_whatever_seeds_the_errors():
    run(f"solve site.csv {ROOM} --save-instance room.json")
    assert run("channel room.json --seed 5").stdout == run(f"channel site.csv {ROOM}").stdout
    assert run("channel room.json").stdout != run(f"channel site.csv {ROOM} --seed 5").stdout


def test_verify_names_who_is_over_the_limit_when_and_by_how_much():
    steps = [{"phases": [0, None], "levels": [0.1, 0]}, {"repeat": 2, "phases": [0, None]}]
    Path("plan.json").write_text(json.dumps({"schedule": steps}))
    goal = "--set deadline_periods=3 --set exposure_limit_w_m2"
    # 4 W at √13 m give 4 / (4π · 13) = 0.0245 W/m².
    printed = run(f"verify busy.csv plan.json {goal}=0.02", 1).stdout
    assert "person 'ann' at (3, 4) gets 0.024" in printed
    assert "in periods 2 to 3: 0.004" in printed
    assert "period 1" not in printed
    replayed = run(f"verify busy.csv plan.json {goal}=0.03 --phase-error-rad 0.1").stdout
    assert "replays over the limit        0" in replayed
    assert (
        "past the deadline" in run("verify site.csv plan.json --set deadline_periods=2", 1).stdout
    )


def test_solve_shows_shares_exposure_and_levels():
    goal = "--set deadline_periods=2 --set exposure_limit_w_m2=0.02 --set capacity_mj=40"
    printed = run(f"solve busy.csv {goal}").stdout
    for fact in ("mean share", "upper bound", "of the limit", "its level below", "turned down"):
        assert fact in printed
    assert "people       2" in run(f"solve site.csv --set people=2 {goal}").stdout
    assert "no effect" in run(f"solve site.csv {goal}", 2).stderr
