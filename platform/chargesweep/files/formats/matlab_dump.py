"""A script: a MATLAB file on standard input becomes JSON on standard output. See matlab.py."""

import io
import json
import math
import os
import resource
import sys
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


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # macOS does not take this limit.
        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY_BYTES, _MOST_MEMORY_BYTES))
    print(json.dumps(_dump(sys.stdin.buffer.read(), json.loads(sys.argv[1]))))
