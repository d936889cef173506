"""Rows of cells from text or a workbook, for tables too long or too wide to be of points."""

import csv
import re

from chargesweep.errors import InputError
from chargesweep.files.formats.detection import binary_kind
from chargesweep.files.formats.tables import Row
from chargesweep.files.formats.text import decode

_SEPARATORS = "\t;|,"
_REMARK = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|//)[#%/]*\s*")
_NOTHING = re.compile(r"[-=+|:;,\"\s]*")
_QUOTED = re.compile(r'"[^"]*"')
_SPACED_SIGN = re.compile(r"(?<=[\d.]) +([-+]) +(?=[\d.]\S*[ij]\b)")
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\s\d()\[\]]+[)\]])?)')


def grids_in(data: bytes, name: str, skip: int = 0) -> dict[str, list[Row]]:
    """The rows that are not blank, by sheet. A text is one sheet, with the empty name."""
    if binary_kind(data, name) == "xlsx":
        from chargesweep.files.formats.workbooks import workbook_grids

        return {sheet: rows for sheet, rows in workbook_grids(data, skip, True).items() if rows}
    numbered = enumerate(decode(data, name).replace("\0", "").split("\n")[skip:], skip + 1)
    lines = [(at, line) for at, line in numbered if not _NOTHING.fullmatch(line)]
    lines = [(at, line) for at, line in lines if not re.match(r'(?i)"?sep=', line)]
    content = [(at, line) for at, line in lines if not _REMARK.match(line)]
    if not content:
        raise InputError("holds no rows of numbers.")
    sample = [_QUOTED.sub("", line).strip() for _, line in content[:: len(content) // 20 + 1]]
    usual = (s for s in _SEPARATORS if 2 * sum(s in line for line in sample) >= len(sample))
    separator = next(usual, " ")
    rows = [Row(f"line {at}", _cells(line, separator)) for at, line in content]
    # NumPy and MATLAB write the header as a remark.
    for at, line in [each for each in lines if each[0] < content[0][0]][-1:]:
        names = _REMARK.sub("", line, 1)
        cells = _cells(names, next((each for each in _SEPARATORS if each in names), " "))
        if sum(map(bool, cells)) == rows[0].used and rows[0].numbers:
            rows.insert(0, Row(f"remark on line {at}", cells))
    return {"": [row for row in rows if row.used]}


def _cells(line: str, separator: str) -> list[str]:
    if line.lstrip().startswith("[") or line.rstrip(", ").endswith("]"):
        line = re.sub(r"^[\s\[]+|(?<=[\dij).])[\s\]]+,?\s*$", "", line)  # A printed array.
    if separator == " ":
        return [inside or bare for inside, bare in _WORD.findall(_SPACED_SIGN.sub(r"\1", line))]
    line = line.strip().strip("|") if separator == "|" else line
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        [cells] = csv.reader([line], delimiter=separator, skipinitialspace=True)
    except csv.Error:
        raise InputError("has a quoted cell that is too long. Close the quote.") from None
    return [cell.strip() for cell in cells]
