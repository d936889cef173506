import pytest
from click.testing import CliRunner

from chargesweep import Instance, Physics, solve
from chargesweep.cli import main
from chargesweep.solving.registry import installed
from chargesweep.sweeps.planning import plan_of
from chargesweep.sweeps.reach import reach_warnings
from chargesweep.sweeps.running import run_one
from chargesweep.sweeps.spec import spec_from


@pytest.mark.parametrize(
    ("chargers", "sensors", "cause"),
    [
        ([[10, 20]], [[500010, 5400020], [500012, 5400021]], "different coordinate systems"),
        ([[500010, 5400020]], [[11, 20]], "different coordinate systems"),
        ([[0, 0, 2]], [[1, 1, 312]], "different levels"),
        ([[0, 0], [9, 9]], [[1000, 500], [8000, 7000]], "different units"),
        ([[0, 0]], [[1, 1], [90, 0]], "raise"),
    ],
)
def test_the_real_cause_is_named_in_a_result_a_run_and_a_preview(chargers, sensors, cause):
    spec = {"algorithms": ["random"], "site": {"chargers": chargers, "sensors": sensors}}
    plan = plan_of(spec_from(spec), installed().descriptions())
    for said in (
        solve(Instance(chargers, sensors), "random").reason,
        run_one(plan, 0, installed().find("random")).reason,
        " ".join(reach_warnings(plan)),
    ):
        assert cause in said
        assert ("raise" in said) == (cause == "raise")


def test_it_is_named_without_a_threshold_too():
    instance = Instance([[10, 20]], [[500010, 5400020]], Physics(threshold_uw=0))
    assert "coordinate systems" in solve(instance, "random").reason


def test_shifting_a_file_mends_it(tmp_path):
    (tmp_path / "c.csv").write_text("10,20\n")
    (tmp_path / "s.csv").write_text("500011,5400020\n")
    command = ["solve", f"--chargers={tmp_path}/c.csv", f"--sensors={tmp_path}/s.csv"]
    assert "shift=X/Y" in CliRunner().invoke(main, command).stderr
    shifted = CliRunner().invoke(main, [*command, "--charger-columns", "shift=500000/5400000"])
    assert shifted.exit_code == 0
