"""Keeps compiled kernels on disk, under a hash of all that they were compiled from.

Numba's own cache notices edits only in a kernel's own file, and keeps an index beside its data.
After a refused write, or two at once, that index can point to other code. Here a file's name is its
whole key, so a file is either right or absent, and a cache that cannot be written only costs time.
"""

import hashlib
import os
import pickle
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.serialize import dumps

_OPTIONS = str(Path(__file__).with_name("compiling.py"))
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class DiskCache(NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}".replace("<locals>.", "")
        code = function.__code__
        inputs = sorted(_inputs(function.__globals__, {code.co_filename}))
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        own = _file_digest(code.co_filename), code.co_firstlineno, dumps(cells)
        self._source = repr(
            (
                numba.__version__,
                sys.version,
                _file_digest(__file__),
                _file_digest(_OPTIONS),
                own,
                inputs,
            )
        )

    def renamed(self, suffix: str) -> "DiskCache":
        """For the same function, compiled with other options."""
        other = copy(self)
        other._name = f"{self._name}.{suffix}"
        return other

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        name = self._file_name(signature, context.codegen())
        for folder in _folders():
            with suppress(OSError):
                stored = (folder / name).read_bytes()
                content = stored[_CHECKSUM_BYTES:]
                if stored.startswith(hashlib.sha256(content).digest()):  # A crash can cut it short.
                    return CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            return
        name, content = self._file_name(signature, compiled.codegen), dumps(compiled._reduce())
        for folder in _folders():
            draft = folder / f"{secrets.token_hex(8)}.part"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(folder / name)
                return
            except OSError:
                with suppress(OSError):
                    draft.unlink()

    def _file_name(self, signature: Any, codegen: Any) -> str:
        key = f"{self._source} {signature} {codegen.magic_tuple()}"
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"


def _folders() -> Iterator[Path]:
    """A service's user may have no home, so a private temporary folder comes second."""
    usual = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("chargesweep"))
    yield usual / "kernels"
    if os.access(usual / "kernels", os.W_OK):
        return
    with suppress(OSError):
        spare = Path(tempfile.gettempdir(), f"chargesweep-kernels-{os.getuid()}")
        spare.mkdir(mode=0o700, exist_ok=True)
        # What is loaded from it is run, so nobody else may be able to write there.
        if (found := spare.lstat()).st_uid == os.getuid() and not found.st_mode & 0o077:
            yield spare


def _inputs(namespace: dict[str, Any], seen: set[str]) -> Iterator[str]:
    """What a module's kernels may compile in: other kernels, named tuples and constants."""
    for name, value in list(namespace.items()):
        if isinstance(value, Dispatcher):
            if (file := value.py_func.__code__.co_filename) not in seen:
                seen.add(file)
                yield _file_digest(file)
                yield from _inputs(value.py_func.__globals__, seen)
        elif isinstance(value, type) and issubclass(value, tuple):
            yield f"{name}{getattr(value, '_fields', '')}"
        elif isinstance(value, int | float | complex):
            yield f"{name}={value!r}"


def _file_digest(file: str) -> str:
    """Code that has no file, as in a notebook's cell, matches nothing that is stored."""
    try:
        found = Path(file).stat()
        return _content_digest(file, found.st_ctime_ns, found.st_size)
    except OSError:
        return secrets.token_hex(16)


@cache
def _content_digest(file: str, *_: int) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()
