import sys

import pytest

from chargesweep import InputError, Instance, scheduler, solve
from chargesweep.plugins.editions import Edition
from chargesweep.solving.base import Description
from chargesweep.solving.registry import BUILT_IN, Registry, built_in_descriptions
from chargesweep.sweeps.offers import Offer

SOURCE = '''
import chargesweep

@chargesweep.scheduler(phases="fixed")
def always_on(instance, *, periods: int = 8):
    """Leaves everything on."""
    return [[0.0] * len(instance.chargers)] * periods
'''


def written(folder, source, name="plugin.py"):
    (folder / name).write_text(source)
    return folder / name


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays out a distribution as pip does, on the import path."""

    def lay_out(target, source):
        for folder in ("lab_plugin", "lab_plugin-1.dist-info"):
            (tmp_path / folder).mkdir(exist_ok=True)
        written(tmp_path / "lab_plugin", source, "__init__.py")
        record = tmp_path / "lab_plugin-1.dist-info"
        written(record, "Metadata-Version: 2.1\nName: lab-plugin\nVersion: 1\n", "METADATA")
        written(record, f"[chargesweep.schedulers]\nalways-on = {target}\n", "entry_points.txt")
        monkeypatch.syspath_prepend(tmp_path)
        return tmp_path / "lab_plugin"

    yield lay_out
    sys.modules.pop("lab_plugin", None)


def test_a_file_adds_its_scheduler_with_its_options(tmp_path):
    registry = Registry([written(tmp_path, SOURCE)])
    assert (registry.names, registry.problems) == ([*BUILT_IN, "always-on"], [])
    plugin, instance = registry.find("always-on"), Instance([[0, 0]], [[4, 0]])
    assert plugin.description.summary == "Leaves everything on."
    assert solve(instance, plugin, periods=9).periods == 9
    assert solve(instance, plugin, periods=7).status == "failed"


def test_an_edit_changes_the_version_but_line_ends_do_not(tmp_path):
    first, edited, windows = (
        Registry([written(tmp_path, source)]).find("always-on").description.version
        for source in (SOURCE, SOURCE.replace("8", "9"), SOURCE.replace("\n", "\r\n"))
    )
    assert windows == first != edited


@pytest.mark.parametrize(
    ("target", "source"),
    [
        ("lab_plugin", SOURCE),
        ("lab_plugin:always_on", SOURCE),
        ("lab_plugin:always_on", SOURCE.replace('@chargesweep.scheduler(phases="fixed")', "")),
    ],
)
def test_an_entry_point_is_versioned_by_its_whole_package(install, target, source):
    package = install(target, source)
    before = Registry().find("always-on").description
    written(package, "STEP = 2", "other.py")
    assert list(before.options) == ["periods"]
    assert Registry().find("always-on").description.version != before.version


def test_a_broken_entry_point_is_reported(install):
    install("lab_plugin", "import not_installed_anywhere")
    registry = Registry()
    assert registry.names == list(BUILT_IN)
    with pytest.raises(InputError, match="lab_plugin was not loaded: ModuleNotFoundError"):
        registry.find("always-on")


@pytest.mark.parametrize(
    ("source", "problem"),
    [
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(1)", "SystemExit"),
        ("from chargesweep.schedulers.random import random", "declares no scheduler"),
        (SOURCE.replace("always_on", "exact"), "'exact', which is taken"),
        (SOURCE, "'always-on', which is taken"),
        (SOURCE.replace("periods", "sensors"), "option 'sensors' has the name of a spec's key"),
        (SOURCE.replace('(phases="fixed")', ""), "with its parentheses"),
        (SOURCE.replace("int = 8", "list = []"), "must be typed as"),
        (SOURCE.replace(" = 8", ""), "each have a default"),
    ],
)
def test_a_bad_file_is_reported_and_breaks_nothing_else(tmp_path, source, problem):
    registry = Registry([written(tmp_path, SOURCE), written(tmp_path, source, "bad.py")])
    assert registry.names == [*BUILT_IN, "always-on"]
    (reported,) = registry.problems
    assert problem in reported


def test_a_missing_file_is_reported(tmp_path):
    assert "gone.py was not loaded" in Registry([tmp_path / "gone.py"]).problems[0]


def test_what_a_plugin_prints_on_import_stays_off_stdout(tmp_path, capsys):
    Registry([written(tmp_path, f"print('hello'){SOURCE}")])
    assert capsys.readouterr() == ("", "hello\n")


def test_built_in_descriptions_survive_publishing():
    for name, description in built_in_descriptions().items():
        assert description.name == name
        assert description.summary
        assert Description.from_dict(description.to_dict()) == description


@pytest.mark.parametrize("declared", [{"name": "Has Spaces"}, {"phases": "loose"}])
def test_a_bad_declaration_is_refused(declared):
    def plain(instance):
        return []

    with pytest.raises(InputError, match=next(iter(declared))):
        scheduler(**declared)(plain)


def test_a_file_replaces_an_installed_copy_even_once_it_breaks(install, tmp_path):
    install("lab_plugin", SOURCE)
    edition = Edition.of([written(tmp_path, SOURCE.replace("8", "9"))])
    registry = Registry(edition)
    assert registry.problems == []
    assert registry.find("always-on").description.options["periods"].default == 9
    written(tmp_path, "(")
    assert Registry(edition.after_edits(Offer.of(registry).versions())).plugins == {}


def test_an_installed_package_runs_as_it_was_read(install):
    package = install("lab_plugin", SOURCE.replace("return", "from .late import N; return N #"))
    written(package, "N = 1", "late.py")
    registry = Registry()
    written(package, "N = 2", "late.py")
    assert registry.find("always-on")(None) == 1
    assert registry.loaded.edition.after_edits([])


@pytest.mark.parametrize("name", ["all-on", "random-phases", "safe-greedy"])
def test_a_plug_in_keeps_a_name_that_a_later_built_in_has(tmp_path, name):
    registry = Registry([written(tmp_path, SOURCE.replace("always_on", name.replace("-", "_")))])
    assert (registry.names, registry.problems) == (list(BUILT_IN), [])
    own, ours = registry.find(name).description, built_in_descriptions()[name]
    assert "periods" in own.options
    assert registry.find(name, ours.version).description == ours
    assert len([each for each in Offer.of(registry).requirements if f"{name} " in each]) == 2
    with pytest.raises(InputError):
        Registry().find(name, own.version)
