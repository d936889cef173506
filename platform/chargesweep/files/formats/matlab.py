"""MATLAB files up to version 7.

SciPy's reader trusts a file's sizes and type codes: a damaged one can crash it or take all
memory. So it runs in a process of its own, matlab_dump.py, which answers in JSON.
"""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from chargesweep.errors import InputError
from chargesweep.files.formats.tables import Table
from chargesweep.files.formats.trees import tree_tables

_TIME_LIMIT_S = 30


def matlab_tables(data: bytes, source: str | None) -> list[Table]:
    script = Path(__file__).with_name("matlab_dump.py")
    variable = json.dumps(source and source[:200].partition(".")[0])
    try:
        done = subprocess.run(
            [sys.executable, "-P", script, variable],
            input=data,
            capture_output=True,
            timeout=_TIME_LIMIT_S,
            check=True,
        )
    except subprocess.SubprocessError:
        raise InputError(
            "is a damaged MATLAB file, or too large to unpack. Save only the points, with "
            "save('nodes.mat', 'points', '-v7')."
        ) from None
    answer = json.loads(done.stdout)
    if "refusal" in answer:
        raise InputError(answer["refusal"])
    tables = tree_tables(answer["variables"])
    if not tables:
        raise InputError(
            "has no matrix of points, no x and y vectors and no struct with x and y. "
            "Save a MATLAB table with writetable, as CSV."
        )
    return [replace(table, bracketed=False) for table in tables]
