"""Imports modules from a Source, and so never from a later edit or from cached bytecode.

A file and its neighbours live in a package of their own, named by their digest. Two plug-ins may
therefore each have a ``helpers.py``, and two edits of one may run in the same process.
"""

import ast
import builtins
import hashlib
import importlib
import os
import sys
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from chargesweep.plugins.sources import Source, is_library

_NUMBA_DECORATORS = {"jit", "njit", "vectorize", "guvectorize", "cfunc"}


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: Path, source: Source, names: Mapping[str, Any]) -> None:
        super().__init__(name, str(path))
        self._text, self._alone, self._names = source.texts[path], len(source.texts) == 1, names

    def get_code(self, fullname: str) -> CodeType:
        tree = ast.parse(self._text, self.path)
        if not self._alone:
            _drop_numba_cache(tree)
        return compile(tree, self.path, "exec", dont_inherit=True)

    def exec_module(self, module: ModuleType) -> None:
        vars(module).update(self._names)
        super().exec_module(module)


class _Finder:
    def __init__(self) -> None:
        self.loaders: dict[str, _Loader | None] = {}
        """None stands for a folder without an __init__.py."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in self.loaders:
            return None
        if loader := self.loaders[name]:
            return spec_from_file_location(name, loader.path, loader=loader)
        return ModuleSpec(name, None, is_package=True)


_finder = _Finder()


def import_file(source: Source) -> ModuleType:
    file = Path(source.origin)
    package = f"chargesweep_plugin_{source.digest}_{hashlib.sha256(bytes(file)).hexdigest()[:8]}"
    modules = {path: _dotted(path, file.parent) for path in source.texts}
    modules[file] = own = file.stem.replace(".", "_")
    beside = {name.partition(".")[0] for name in modules.values()}
    if len(modules) == 1 or own in sys.stdlib_module_names or is_library(own):
        beside.remove(own)
    names = {"__builtins__": _builtins_for(package, beside - {"chargesweep"})} if beside else {}
    loaders = _serve({f"{package}.{name}": path for path, name in modules.items()}, source, names)
    for loader in loaders:  # A module that a function imports is checked now, not in every run.
        loader.get_code(loader.name)
    return importlib.import_module(f"{package}.{own}")


def serve_package(source: Source) -> None:
    """From now on, an installed package's modules are imported from this source."""
    top = min(source.texts, key=lambda path: (len(path.parts), path.name != "__init__.py"))
    if top.suffix == ".py" and source.origin not in sys.modules:
        folder = top.parents[1] if top.name == "__init__.py" else top.parent
        names = {path: _dotted(path, folder).partition(".")[1:] for path in source.texts}
        _serve({"".join([source.origin, *rest]): path for path, rest in names.items()}, source, {})


def _serve(files: Mapping[str, Path], source: Source, names: Mapping[str, Any]) -> list[_Loader]:
    loaders = {name: _Loader(name, path, source, names) for name, path in files.items()}
    _finder.loaders.update(loaders)
    for name in files if source.is_file else ():
        while name := name.rpartition(".")[0]:
            _finder.loaders.setdefault(name, None)
    if _finder not in sys.meta_path:
        sys.meta_path.insert(0, _finder)
    return list(loaders.values())


def _dotted(path: Path, folder: Path) -> str:
    name = str(path.relative_to(folder).with_suffix("")).replace(os.sep, ".")
    return name.removesuffix(".__init__")


def _builtins_for(package: str, beside: set[str]) -> dict[str, Any]:
    """Built-ins under which importing a neighbour gives this plug-in's own."""

    def private(name: str) -> str:
        return f"{package}.{name}" if name.partition(".")[0] in beside else name

    def import_module(name: str, package: str | None = None) -> ModuleType:
        return importlib.import_module(private(name), package)

    its_importlib = ModuleType("importlib")
    vars(its_importlib).update(import_module=import_module, __getattr__=importlib.__getattribute__)

    def importing(
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        meant = name if level else private(name)
        module = builtins.__import__(meant, globals, locals, fromlist, level)
        if meant != name and not fromlist:
            return sys.modules[private(name.partition(".")[0])]
        return its_importlib if module is importlib else module

    return vars(builtins) | {"__import__": importing}


def _drop_numba_cache(tree: ast.AST) -> None:
    """Numba's cache misses an edit to a function in another file, and would run the old one."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call):
            called = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
            if called in _NUMBA_DECORATORS:
                node.keywords = [each for each in node.keywords if each.arg != "cache"]
