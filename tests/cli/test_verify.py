import json

import pytest
from click.testing import CliRunner

from chargesweep import Instance, Schedule
from chargesweep.cli import main
from chargesweep.model.robustness import Errors, replay_with_errors

# The far sensor harvests 1.23 mJ a period, so it needs four.
INSTANCE = {"chargers": [[0, 0]], "sensors": [[1, 0], [3, 0]]}


@pytest.fixture
def verify(tmp_path):
    def run(periods, *options, phases=(0,)):
        result = {"periods": periods, "schedule": [{"repeat": periods, "phases": phases}]}
        for name, content in (("instance", INSTANCE), ("result", result)):
            (tmp_path / name).write_text(json.dumps(content))
        files = [str(tmp_path / "instance"), str(tmp_path / "result")]
        return CliRunner().invoke(main, ["verify", *files, *options], catch_exceptions=False)

    return run


def test_one_period_short_exits_with_1_and_names_the_sensor(verify):
    assert verify(4).exit_code == 0
    short = verify(3)
    assert short.exit_code == 1
    assert "sensor 1 at (3, 0) lacks 0.303 of 4 mJ" in short.stdout
    assert "leaves sensor 1 at (3, 0) short" in short.stderr


def test_errors_are_replayed_as_a_sweep_replays_them(verify):
    done = verify(4, "--position-error-m", "0.5", "--error-samples", "50", "--seed", "3")
    expected = replay_with_errors(Instance(**INSTANCE), Schedule([[0]], [4]), Errors(0.5, 0, 50), 3)
    assert done.exit_code == 0
    assert expected.share_full < 1
    assert f"{expected.share_full:.2%}" in done.stdout


def test_bad_input_exits_with_2(verify):
    assert verify(4, "--phase-error-rad", "nan").exit_code == 2
    other = verify(4, phases=(0, 0))
    assert other.exit_code == 2
    assert "another instance" in other.stderr
