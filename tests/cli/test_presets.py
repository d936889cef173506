import pytest
from click.testing import CliRunner

from chargesweep.cli import main
from chargesweep.solving.registry import built_in_descriptions
from chargesweep.sweeps.planning import plan_of
from chargesweep.sweeps.spec_files import load_spec, preset, preset_texts


def presets(*arguments):
    return CliRunner().invoke(main, ["presets", *arguments])


def test_the_list_names_every_preset_with_its_title():
    _, *rows = (line.split(maxsplit=1) for line in presets().stdout.splitlines())
    assert dict(rows) == {name: preset(name).name for name in preset_texts()}


@pytest.mark.parametrize("name", preset_texts())
def test_a_printed_preset_is_a_spec_file_that_plans(name, tmp_path):
    (tmp_path / "mine.toml").write_bytes(presets(name).stdout_bytes)
    spec = load_spec(tmp_path / "mine.toml")
    assert spec == preset(name)
    plan = plan_of(spec, built_in_descriptions())
    repeated = 30 if name == "learning" else 0  # Only probed runs depend on the number of probes.
    assert len({plan.key(position) for position in range(plan.cells)}) == plan.cells - repeated
    assert not name.startswith("figure") or plan.axes["interference"] == ["full", "in-range"]


def test_no_scheduler_is_left_out_of_the_comparisons():
    """Those for deadlines and for unknown channels are compared where they are meant to serve."""
    left = set(built_in_descriptions()) - set(preset("all-schedulers").algorithms)
    assert left == {"fast-pick", "safe-greedy", "all-on", "random-phases"}
    assert "safe-greedy" in preset("exposure").algorithms


def test_an_unknown_preset_gets_a_suggestion():
    ended = presets("figure-12")
    assert (ended.exit_code, ended.stdout) == (2, "")
    assert "Did you mean 'figure-12-period'" in ended.stderr
