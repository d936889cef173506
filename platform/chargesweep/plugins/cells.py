"""Makes a plug-in file of a function that has none, such as one defined in a notebook's cell.

The file holds the function pickled, with all that it uses. It is then loaded and versioned like any
other, so a change to a helper or a constant gives a new version too. Only local workers read it.
"""

import base64
import dis
import hashlib
import io
import linecache
import os
import pickle
import sys
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from chargesweep.errors import InputError
from chargesweep.model.declarations import Declared

_FILE = '''"""The {title}, as chargesweep.sweep() found it in a notebook or a script."""

import base64
import pickle

declared = pickle.loads(base64.b64decode({packed!r}))
'''


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Gives each function a source of its own, so that its cell and its place do not count."""

    def reducer_override(self, obj: object) -> Any:
        if not isinstance(obj, CodeType):
            return super().reducer_override(obj)
        for step in dis.get_instructions(obj):
            if step.opname == "IMPORT_NAME" and _is_beside(step.argval):
                raise InputError(
                    f"{obj.co_name} imports {step.argval} in its body, where an edit to that "
                    "module would go unnoticed. Import it before the function."
                )
        last = max(line or 0 for _, _, line in obj.co_lines())
        lines = linecache.getlines(obj.co_filename)[obj.co_firstlineno - 1 : last]
        _, parts = self.dispatch_table[CodeType](obj.replace(co_firstlineno=1))
        return _code, (parts, lines)


def _code(parts: tuple[Any, ...], lines: list[str]) -> CodeType:
    """With its source at hand, for tracebacks and the debugger."""
    code = CodeType(*parts)
    name = f"cell-{hashlib.sha256(repr(lines).encode()).hexdigest()[:8]}"
    linecache.cache[name] = (sum(map(len, lines)), None, lines, name)
    return code.replace(co_filename=name)


def plugin_file(declared: Declared, folder: Path) -> Path:
    """Equal code gives the same file, and so its stored runs are reused."""
    title, content = f"{declared.description.kind} {declared.description.name}", io.BytesIO()
    own = [each for name, each in list(sys.modules.items()) if _is_own(name, each)]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(content).dump(declared)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"The {title} uses something that cannot be sent to a worker: {error}. Make that "
            "inside the function, or put the function in a file and give plugins=[FILE]."
        ) from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
    packed = base64.b64encode(content.getvalue()).decode()
    text = _FILE.format(title=title, packed=packed)
    path = (
        folder / f"{declared.description.name}-{hashlib.sha256(text.encode()).hexdigest()[:12]}.py"
    )
    try:
        if not path.exists():
            for each in (folder.parent, folder):
                each.mkdir(mode=0o700, parents=True, exist_ok=True)
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_text(text)
            draft.replace(path)
    except OSError as error:
        remedy = "Set CHARGESWEEP_HOME to a folder that you can write to."
        raise InputError(
            f"Cannot keep the {title} in {folder}: {error.strerror}. {remedy}"
        ) from None
    return path


def _is_own(name: str, module: object) -> bool:
    """A module of the user's, which travels with the function instead of being imported again."""
    if "." in name or not isinstance(module, ModuleType) or module.__name__ != name:
        return False
    file = Path(vars(module).get("__file__") or "")
    place = file.parent if file.name == "__init__.py" else file
    return file.suffix == ".py" and place.parent in _folders() and _is_beside(name)


def _is_beside(name: str) -> bool:
    top = name.partition(".")[0]
    files = (folder / file for folder in _folders() for file in (f"{top}.py", f"{top}/__init__.py"))
    return top not in ("", "chargesweep", "__main__") and any(map(Path.is_file, files))


def _folders() -> set[Path]:
    """The notebook's, or the script's."""
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    return {Path.cwd(), *([Path(script).resolve().parent] if script else [])}
