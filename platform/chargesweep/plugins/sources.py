"""A plug-in's code, read once. What is hashed for its version is the very text that runs."""

import ast
import hashlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path

_GROUP_PREFIX = "chargesweep."


@dataclass(frozen=True)
class Source:
    """A file with the modules beside it that it imports, or an installed package."""

    origin: str
    """The file's absolute path, or the package's name."""
    texts: dict[Path, bytes] = field(default_factory=dict, repr=False)
    problem: str = ""
    """Why it could not be read."""

    @property
    def is_file(self) -> bool:
        return Path(self.origin).is_absolute()

    @cached_property
    def digest(self) -> str:
        """The same in any folder, under any name of the file, and with any line ends."""
        parts = list(self.texts.values())
        if self.is_file and len(parts) > 1:
            folder = Path(self.origin).parent
            names = [path.relative_to(folder).as_posix() for path in self.texts][1:]
            parts = [b"\0".join([*parts, *(name.encode(errors="replace") for name in names)])]
        return hashlib.sha256(b"".join(parts).replace(b"\r\n", b"\n")).hexdigest()[:12]


def sources_of(files: Iterable[Path]) -> list[Source]:
    """The installed plug-ins and these files, as they are now."""
    packages = [package for _, package, _, _ in installed_entries()]
    return [read(each) for each in dict.fromkeys([*packages, *(str(f.resolve()) for f in files)])]


def installed_entries() -> list[tuple[str, str, str, str]]:
    """The kind, package, name and target of each of chargesweep's entry points."""
    entries = entry_points()
    return [
        (
            group.removeprefix(_GROUP_PREFIX).removesuffix("s"),
            entry.module.partition(".")[0],
            entry.name,
            entry.value,
        )
        for group in sorted(entries.groups)
        if group.startswith(_GROUP_PREFIX)
        for entry in entries.select(group=group)
    ]


def read(origin: str) -> Source:
    try:
        file = Path(origin)
        return Source(origin, _with_neighbours(file) if file.is_absolute() else _package(origin))
    except (OSError, ImportError) as error:
        return Source(origin, problem=f"{type(error).__name__}: {error}")


def _package(name: str) -> dict[Path, bytes]:
    """The whole package counts, since a function may call into any of its modules."""
    finders = (each for each in sys.meta_path if not each.__module__.startswith("chargesweep."))
    spec = next(filter(None, (finder.find_spec(name, None) for finder in finders)), None)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"No module or package with an __init__.py is named {name!r}")
    top = Path(spec.origin)
    files = _files_under(top.parent) if top.name == "__init__.py" else [top]
    return {file: file.read_bytes() for file in files}


def _with_neighbours(file: Path) -> dict[Path, bytes]:
    """The file comes first."""
    texts, waiting, seen = {}, [file], set[str]()
    while waiting:
        path = waiting.pop()
        texts[path] = path.read_bytes()
        for name in _imported(texts[path], len(path.relative_to(file.parent).parts)) - seen:
            seen.add(name)
            waiting += [each for each in _beside(file.parent, name) if each != file]
    return {file: texts.pop(file)} | dict(sorted(texts.items()))


def _beside(folder: Path, name: str) -> list[Path]:
    """The files that ``import name`` means in this folder, if any."""
    if not name.isidentifier() or name in sys.stdlib_module_names or name == "chargesweep":
        return []
    package, module = folder / name, folder / f"{name}.py"
    if (package / "__init__.py").is_file():
        return _files_under(package)
    if not (module.is_file() or package.is_dir()) or is_library(name):
        return []
    return [module] if module.is_file() else _files_under(package)


def is_library(name: str) -> bool:
    """A script or a data folder that is named after an installed package does not hide it."""
    with suppress(ImportError, ValueError):
        spec = find_spec(name)
        places = spec.submodule_search_locations if spec else None
        return any(Path(place).parent.name.endswith("-packages") for place in places or [])
    return False


def _files_under(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*.py") if file.is_file())


@lru_cache(maxsize=1024)
def _imported(text: bytes, depth: int) -> frozenset[str]:
    """The top-level names that a module may import, in a function's body too."""
    try:
        nodes = list(ast.walk(ast.parse(text)))
    except (SyntaxError, ValueError, RecursionError):
        return frozenset()  # Loading it reports the error.
    by_string = b"import_module" in text or b"__import__" in text

    def names() -> Iterator[str]:
        for node in nodes:
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level in (0, depth):
                yield from [node.module] if node.module else (alias.name for alias in node.names)
            elif by_string and isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node.value.lstrip(".")[:100]

    return frozenset(name.partition(".")[0] for name in names())
