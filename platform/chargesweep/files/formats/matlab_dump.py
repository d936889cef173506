"""A script: a MATLAB file on standard input is restated on standard output. See matlab.py."""

import io
import json
import math
import os
import resource
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

_MOST_VALUES = 250_000
_MOST_MEMORY_BYTES = 1_000_000_000


def _plain(value: Any) -> Any:
    if hasattr(value, "_fieldnames"):
        value = {name: getattr(value, name) for name in value._fieldnames}
    if isinstance(value, dict):
        return {name: _plain(inner) for name, inner in value.items() if not name.startswith("__")}
    if hasattr(value, "tolist"):
        if value.size > _MOST_VALUES:
            raise MemoryError
        # MATLAB users keep points in columns as often as in rows.
        if value.ndim == 2 and value.shape[0] <= 3 and value.shape[1] > 4:
            value = value.T
        value = value.tolist()
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    return value if isinstance(value, int | float | str) else None


def _dump(data: bytes, wanted: str | None) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    shapes = {name: shape for name, shape, _ in whosmat(io.BytesIO(data))}
    shapes = {name: shapes[name] for name in shapes if name == wanted} or shapes
    if sum(map(math.prod, shapes.values())) > _MOST_VALUES:
        name = max(shapes, key=lambda name: math.prod(shapes[name]))
        return {
            "refusal": f"holds more than {_MOST_VALUES:,} values, which is the limit; "
            f"{name[:60]!r} is {' × '.join(map(str, shapes[name][:5]))}. Name the variable with "
            "the points, as in --columns from=nodes."
        }
    variables = _plain(loadmat(io.BytesIO(data), variable_names=list(shapes), simplify_cells=True))
    if len(shapes) == 1:  # Loading squeezes a lone point into a vector.
        [(name, shape)] = shapes.items()
        if shape in ((1, 2), (1, 3)) and not isinstance(variables[name][0], dict | list):
            variables[name] = [variables[name]]
    return {"variables": variables}


def _arrays(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    import numpy as np

    if isinstance(value, dict):
        for key in (key for key in value if not key.startswith("__")):
            yield from _arrays(value[key], f"{name}.{key}".lstrip("."))
        return
    array = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
    if array.dtype.names and array.size == 1:
        yield from _arrays({key: array[key].item() for key in array.dtype.names}, name)
    elif array.dtype == object and all(np.size(cell) == 1 for cell in array.flat):
        yield name, np.array([str(np.ravel(cell)[0]) for cell in array.flat])
    elif not array.dtype.hasobject:
        yield name, array


def _npz(data: bytes, wanted: str | None) -> bytes:
    import numpy as np
    from scipy.io import loadmat, whosmat

    names = [name for name, _, _ in whosmat(io.BytesIO(data)) if name == wanted]
    file = io.BytesIO()
    np.savez(file, **dict(_arrays(loadmat(io.BytesIO(data), variable_names=names or None))))
    return file.getvalue()


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # macOS does not take this limit.
        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY_BYTES, _MOST_MEMORY_BYTES))
    content, variable = sys.stdin.buffer.read(), json.loads(sys.argv[1])
    if sys.argv[2:] == ["arrays"]:
        sys.stdout.buffer.write(_npz(content, variable))
    else:
        print(json.dumps(_dump(content, variable)))
