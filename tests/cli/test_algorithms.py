from click.testing import CliRunner

from chargesweep.cli import main
from chargesweep.solving.registry import built_in_descriptions
from chargesweep.sweeps.spec import PARAMETERS

PLUGIN = '''
import chargesweep

@chargesweep.scheduler()
def mine(instance, *, eager: bool = True):
    """Sums x[i] over [bold]chargers."""
'''


def test_every_scheduler_option_and_parameter_is_listed(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    page = CliRunner().invoke(main, ["algorithms", "--plugin", str(tmp_path / "mine.py")]).stdout
    sections = {section.split()[0]: section for section in page.split("\n\n")}
    for name, described in built_in_descriptions().items():
        assert all(f"{option} = " in sections[name] for option in described.options)
    assert all(f"{name} = {each.default}" in page for name, each in PARAMETERS.items())
    assert "Sums x[i] over [bold]chargers." in sections["mine"]
    assert "eager = true" in sections["mine"]
