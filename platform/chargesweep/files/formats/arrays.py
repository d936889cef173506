"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import io
import math
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from chargesweep.errors import InputError, quoted
from chargesweep.files.formats import advice
from chargesweep.files.formats.tables import Table
from chargesweep.files.formats.trees import tree_tables

_MOST_UNPACKED_BYTES = 100_000_000
_MOST_ARRAYS = 200
_MOST_VALUES = 250_000


def arrays_in(data: bytes) -> dict[str, NDArray[Any]]:
    """The arrays, of any shape and type, by name. That of a .npy file has the empty name."""
    try:
        if data.startswith(npy.MAGIC_PREFIX):
            return {"": _array(data)}
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [part for part in archive.infolist() if part.filename.endswith(".npy")]
            if len(parts) > _MOST_ARRAYS or sum(p.file_size for p in parts) > _MOST_UNPACKED_BYTES:
                raise InputError(
                    f"holds more than {_MOST_ARRAYS} arrays or {_MOST_UNPACKED_BYTES // 10**6} MB, "
                    "which is the limit. Save only the array that is needed."
                )
            return {p.filename[:-4]: _array(archive.open(p).read(p.file_size)) for p in parts}
    except InputError:
        raise
    except Exception:  # A damaged header or archive raises nearly anything.
        raise InputError("is a damaged NumPy file. Save it again with numpy.save.") from None


def _array(data: bytes) -> NDArray[Any]:
    file = io.BytesIO(data)
    first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(
            "holds Python objects, and loading those could run code. Save plain numbers, as in "
            "numpy.save(file, numpy.array(values, float))."
        )
    if math.prod(max(size, 1) for size in shape) * max(dtype.itemsize, 1) > len(data):
        raise ValueError  # NumPy would set the memory aside before it found the file short.
    return npy.read_array(io.BytesIO(data), allow_pickle=False)


def array_tables(data: bytes, source: str | None) -> list[Table]:
    arrays = arrays_in(data)
    wanted = source and source.partition(".")[0]
    arrays = {name: array for name, array in arrays.items() if name == wanted} or arrays
    sizes = {name: each.size * len(each.dtype.names or "1") for name, each in arrays.items()}
    if sum(sizes.values()) > _MOST_VALUES:
        small = [name for name in arrays if sizes[name] <= _MOST_VALUES and arrays[name].ndim == 2]
        remedy = f" Name one array, as in {advice.columns(f'from={small[0]}')}." if small else ""
        raise InputError(f"holds more than {_MOST_VALUES:,} values, which is the limit.{remedy}")
    tree = {name: _plain(array) for name, array in arrays.items()}
    tables = tree_tables(tree.get("", tree))
    if not tables:
        held = ", ".join(
            f"{quoted(name) + ': ' if name else ''}{array.dtype.name} of shape {array.shape}"
            for name, array in list(arrays.items())[:6]
        )
        raise InputError(
            f"has no table of real numbers ({held}). Save an array with a row for each entry."
        )
    return [replace(table, bracketed=False) for table in tables]


def _plain(array: NDArray[Any]) -> Any:
    if array.dtype.names:
        columns = {name: _plain(np.ravel(array)[name]) for name in array.dtype.names}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    if array.ndim > 2:
        array = array.squeeze()
    if array.ndim == 2 and array.shape[0] <= 3 and array.shape[1] > 4:
        array = array.T
    if array.dtype.kind == "f" and array.dtype.itemsize != 8:
        array = array.astype(str).astype(float)  # The 0.1 that was meant, not 0.10000000149.
    if array.dtype.kind == "S":
        array = np.char.decode(array, "utf-8", "replace")
    return (array if array.dtype.kind in "fiuU" else np.full(array.shape, None)).tolist()
