"""Keeps every module, function and class importable under the name that a release gave it."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "analysis.canvas": "figures.canvas",
    "analysis.exports": "figures.exports",
    "analysis.field_map": "maps.field_map",
    "analysis.figures": "figures.drawing",
    "analysis.frames": "figures.frames",
    "analysis.fringes": "model.channel.fringes",
    "analysis.latex": "figures.latex",
    "analysis.latex_text": "figures.latex_text",
    "analysis.map_figure": "maps.map_figure",
    "analysis.run_table": "figures.run_table",
    "analysis.tables": "figures.tables",
    "analysis.timeline": "maps.timeline",
    "broker": "services.broker",
    "files.cells": "files.formats.cells",
    "files.delimited": "files.formats.delimited",
    "files.documents": "files.formats.documents",
    "files.headings": "files.formats.headings",
    "files.matlab": "files.formats.matlab",
    "files.matlab_dump": "files.formats.matlab_dump",
    "files.simulators": "files.formats.simulators",
    "files.tables": "files.formats.tables",
    "files.text": "files.formats.text",
    "files.trees": "files.formats.trees",
    "files.workbooks": "files.formats.workbooks",
    "files.yaml_trees": "files.formats.yaml_trees",
    "local": "services.local",
    "local.connection": "services.local.connection",
    "local.home": "services.local.home",
    "local.parts": "services.local.parts",
    "local.stack": "services.local.stack",
    "processes": "services.processes",
    "progress_bar": "client.progress_bar",
    "saving": "client.saving",
    "schedulers.base": "solving.base",
    "schedulers.cells": "schedulers.round_pick.cells",
    "schedulers.charging": "kernels.charging",
    "schedulers.compiling": "kernels.compiling",
    "schedulers.covering": "kernels.covering",
    "schedulers.covering.branching": "kernels.covering.branching",
    "schedulers.covering.cover": "kernels.covering.cover",
    "schedulers.covering.relaxation": "kernels.covering.relaxation",
    "schedulers.covering.repair": "kernels.covering.repair",
    "schedulers.covering.simplex": "kernels.covering.simplex",
    "schedulers.covers": "kernels.covers",
    "schedulers.deadline": "kernels.time_limit",
    "schedulers.dominance": "kernels.dominance",
    "schedulers.gains": "kernels.gains",
    "schedulers.highs": "kernels.highs",
    "schedulers.kernels": "kernels.physics",
    "schedulers.plugins": "solving.registry",
    "schedulers.problem": "kernels.problem",
    "schedulers.registry": "solving.registry",
    "schedulers.set_table": "kernels.set_table",
    "schedulers.solving": "solving.solve",
    "schedulers.stalls": "kernels.stalls",
    "settings": "services.settings",
    "terminal": "client.terminal",
    "transport": "client.transport",
}
"""Each module that has moved whole, and where it is now."""

SPLIT = {
    "client": ["client.api"],
    "files.formats": ["files.formats.detection"],
    "maps.field_map": ["maps.map_figure"],
    "schedulers.column_generation.task": ["schedulers.column_generation.settings"],
    "services": ["services.starting"],
}
"""Each module that has lost names, and the modules that have them now."""

_PREFIX = "chargesweep."


def former_names(module: str) -> Callable[[str], object]:
    """The ``__getattr__`` of a module in SPLIT."""

    def find(name: str) -> object:
        package = sys.modules[module]
        # `from package import submodule` asks here first, and loads the submodule if refused.
        if not name.startswith("_") and not _is_submodule(package, name):
            for heir in SPLIT[module.removeprefix(_PREFIX)]:
                if name in (names := vars(import_module(_PREFIX + heir))):
                    return names[name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def _is_submodule(package: ModuleType, name: str) -> bool:
    from importlib.util import find_spec

    return "__path__" in vars(package) and find_spec(f"{package.__name__}.{name}") is not None


class _Forwarder:
    """Answers an import of a former name with the module itself, so that nothing loads twice."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        former = module.__name__
        sys.modules[former] = import_module(_PREFIX + MOVED[former.removeprefix(_PREFIX)])


def forward_imports() -> None:
    sys.meta_path.insert(0, _Forwarder())
