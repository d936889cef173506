"""Modules beside a plug-in, edits, and kinds other than schedulers."""

import os
import py_compile
import sys
from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from chargesweep.cli import main
from chargesweep.model.declarations import Declared, Described
from chargesweep.model.parameters import parameters_of
from chargesweep.plugins.editions import Edition
from chargesweep.solving.base import Description
from chargesweep.solving.registry import Registry
from chargesweep.sweeps.offers import Offer


def plugin(folder, body="import helper; return helper.N", top="", name="mine", **beside):
    folder.mkdir(exist_ok=True)
    for path, text in beside.items():
        (folder / path).parent.mkdir(exist_ok=True)
        (folder / f"{path}.py").write_text(text)
    text = (
        f"import chargesweep\n{top}\n@chargesweep.scheduler()\ndef {name}(instance):\n    {body}\n"
    )
    (folder / f"{name}.py").write_text(text)
    return folder / f"{name}.py"


def loaded(file):
    return Registry([file]).checked().find("mine")


def test_a_single_file_keeps_its_released_version_whatever_lies_beside_it(tmp_path):
    top = "import random, numpy"
    file = plugin(tmp_path, "return 1", top, unused="(", random="1 / 0", numpy="1 / 0")
    assert loaded(file).description.version == "1+30b50a4a4038"


@pytest.mark.parametrize(
    ("top", "body"),
    [
        ("import helper", "return helper.N"),
        ("from helper import N", "return N"),
        ("from . import helper", "return helper.N"),
        ("", "import helper; return helper.N"),
        ("import importlib.util", "return importlib.import_module('helper').N"),
        ("", "return __import__('helper').N"),
        ("", "import lib.deep; return lib.deep.N"),
        ("", "from package import N; return N"),
    ],
)
def test_a_module_beside_it_counts_and_runs_as_it_was_read(tmp_path, top, body):
    through = {
        "lib/deep": "from helper import N",
        "package/__init__": "from .inner import N",
        "package/inner": "from lib.deep import N",
    }
    file, helper = plugin(tmp_path, body, top, helper="N = 1", **through), tmp_path / "helper.py"
    py_compile.compile(helper)
    first, stat = loaded(file), helper.stat()
    helper.write_text("N = 2")
    os.utime(helper, ns=(stat.st_atime_ns, stat.st_mtime_ns))  # The bytecode looks fresh.
    second = loaded(file)
    assert (first(None), second(None)) == (1, 2)
    assert first.description.version != second.description.version


def test_two_plugins_each_get_their_own_helper_and_the_folder_is_not_in_the_version(tmp_path):
    files = [plugin(tmp_path / name, name=name, helper=f"N = {name!r}") for name in "ab"]
    registry = Registry([*files, files[0]]).checked()
    assert [registry.find(name)(None) for name in "ab"] == ["a", "b"]
    assert "helper" not in sys.modules
    copy = Registry([plugin(tmp_path / "copy", name="a", helper="N = 'a'")])
    assert copy.find("a").description == registry.find("a").description


def test_a_plugin_may_build_on_another(tmp_path):
    base = plugin(tmp_path, "return 1", name="base")
    registry = Registry([plugin(tmp_path, "return base(0) + 1", "from base import base"), base])
    assert registry.checked().find("mine")(None) == 2
    assert registry.find("base").description == Registry([base]).find("base").description


def test_numba_does_not_answer_with_a_helpers_old_code(tmp_path):
    top = "import numba, helper\n@numba.njit(cache=True)\ndef n(): return helper.N"
    file = plugin(tmp_path, "return n()", top, helper="N = 1")
    assert loaded(file)(None) == 1
    (tmp_path / "helper.py").write_text("N = 2")
    assert loaded(file)(None) == 2


def test_an_edition_keeps_earlier_code_even_when_the_file_is_gone(tmp_path):
    edition = Edition.of([plugin(tmp_path, helper="N = 1")])
    offer = Offer.of(Registry(edition))
    assert edition.after_edits(offer.versions()) is None
    (tmp_path / "mine.py").unlink()
    registry = Registry(edition.after_edits(offer.versions()))
    assert (registry.plugins, len(registry.problems)) == ({}, 1)
    assert registry.find("mine", offer.plugins[0].version)(None) == 1
    assert Offer.of(registry).requirements == offer.requirements


@pytest.mark.parametrize("command", ["solve", "algorithms", "up --port 0", "run starter"])
@pytest.mark.parametrize(
    ("helper", "shown"),
    [("\nN = (", "SyntaxError: '(' was never closed (helper.py, line 2)"), ("N", "line 1")],
)
def test_a_command_fails_on_a_broken_plugin(tmp_path, command, helper, shown):
    file = plugin(tmp_path, top="import helper" if helper == "N" else "", helper=helper)
    env = {"CHARGESWEEP_HOME": str(tmp_path / "home"), "CHARGESWEEP_URL": None}
    done = CliRunner().invoke(main, [*command.split(), "--plugin", str(file)], env=env)
    assert (done.exit_code, done.stdout) == (2, "")
    assert shown in done.stderr


@dataclass(frozen=True)
class Flavour(Described):
    kind = "flavour"
    name: str
    version: str
    options: dict


class Flavoured(Declared):
    pass


def test_a_file_may_mix_kinds_and_an_offer_carries_them_all(tmp_path, monkeypatch):
    def flavour(function):
        return Flavoured(Flavour("mine", "3", parameters_of(function)), function)

    monkeypatch.setitem(sys.modules, "kinds", SimpleNamespace(flavour=flavour))
    top = "import kinds\n@kinds.flavour\ndef sweet(*, spoons: int = 2): ..."
    registry = Registry([plugin(tmp_path, "return 1", top)]).checked()
    offer = Offer.from_json(Offer.of(registry).to_json())
    [described] = offer.described(Flavour)
    assert described == registry.declared(Flavoured)["mine"].description
    assert described.options["spoons"].default == 2
    assert described.version == "3" + offer.described(Description)[0].version[1:]
    assert any(each.startswith("flavour mine version 3+") for each in offer.requirements)
