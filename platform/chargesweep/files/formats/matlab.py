"""MATLAB files up to version 7.

SciPy's reader trusts a file's sizes and type codes: a damaged one can crash it or take all
memory. So it runs in a process of its own, matlab_dump.py, which answers in JSON or
in NumPy's format.
"""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from chargesweep.errors import InputError
from chargesweep.files.formats.arrays import arrays_in
from chargesweep.files.formats.tables import Table
from chargesweep.files.formats.trees import tree_tables

_TIME_LIMIT_S = 30


def matlab_arrays(data: bytes, source: str | None) -> dict[str, NDArray[Any]]:
    """Its arrays of numbers or of text, by name. A struct's field goes by ``struct.field``."""
    return arrays_in(_dumped(data, source, "arrays", "channel"))


def _dumped(data: bytes, source: str | None, form: str, wanted: str) -> bytes:
    script = Path(__file__).with_name("matlab_dump.py")
    variable = json.dumps(source and source[:200].partition(".")[0])
    try:
        return subprocess.run(
            [sys.executable, "-P", script, variable, form],
            input=data,
            capture_output=True,
            timeout=_TIME_LIMIT_S,
            check=True,
        ).stdout
    except subprocess.SubprocessError:
        raise InputError(
            f"is a damaged MATLAB file, or too large to unpack. Save only the {wanted}, with "
            f"save('{wanted}.mat', '{wanted}', '-v7')."
        ) from None


def matlab_tables(data: bytes, source: str | None) -> list[Table]:
    answer = json.loads(_dumped(data, source, "json", "points"))
    if "refusal" in answer:
        raise InputError(answer["refusal"])
    tables = tree_tables(answer["variables"])
    if not tables:
        raise InputError(
            "has no matrix of points, no x and y vectors and no struct with x and y. "
            "Save a MATLAB table with writetable, as CSV."
        )
    return [replace(table, bracketed=False) for table in tables]
