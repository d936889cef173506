"""Tells a file's format, by its content first, and loads only the reader that it needs."""

import re
from pathlib import PurePath
from typing import Any, Literal

from chargesweep.errors import InputError
from chargesweep.files.formats import omnet
from chargesweep.files.formats.arrays import array_tables
from chargesweep.files.formats.delimited import delimited_table
from chargesweep.files.formats.documents import looks_like_json, parse_json, parse_toml
from chargesweep.files.formats.simulators import cooja_table, ns2_table, tsplib_table
from chargesweep.files.formats.tables import MAX_POINTS, TOO_MANY, Table, with_units_in_header
from chargesweep.files.formats.text import check_size, decode
from chargesweep.files.formats.trees import tree_tables

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "is an old or password-protected Excel workbook. Save it as xlsx or CSV.",
    b"\x1f\x8b": "is compressed. Unpack it first.",
    b"%PDF": "is a PDF. Copy its table into a CSV file.",
    b"MATLAB 7.3": "is a MATLAB 7.3 file. Save it again with save(..., '-v7').",
}
_YAML_SIGN = re.compile(r"(?m)^(?:[ \t]*+- +(?:[\[{]|- |[^:\n]{1,40}:\s)|%YAML)")
_TOML_SIGN = re.compile(r"(?m)^(?:chargers|sensors) *= *[\[{]|^\[+(?:chargers|sensors|physics)\]")
# Text, like JSON, may start with a // comment, or with [x, y] on a line of its own.
_TEXT_START = re.compile(r"\s*+(?://.*\n\s*+)*+(?:[^\s\[{/]|\[[-\d., ]++\],?\s++\[)")
_MOST_LINES = 1_100_000  # A spreadsheet may write out all its blank rows.
_TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".tcl", ".tsp")


def tables_in(data: bytes, name: str, source: str | None = None, skip: int = 0) -> list[Table]:
    """Every table of the file that has rows: at least one. ``source`` is the one wanted.

    ``skip`` leaves out so many leading lines of a text, or rows of each sheet.
    """
    check_size(data)
    tables = [
        with_units_in_header(table) for table in _tables(data, name, source, skip) if table.rows
    ]
    if not tables:
        raise InputError(
            "holds no rows of numbers. Each row needs at least two, such as 1.5,2, with any "
            "units in the header."
        )
    return tables


def document_in(data: bytes, name: str) -> Any:
    """The content of a JSON, YAML or TOML file; None for any other format."""
    return None if binary_kind(data, name) else _document(decode(data, name), _ending(name))


def _ending(name: str) -> str:
    return PurePath(name).suffix.lower()


def binary_kind(data: bytes, name: str) -> Literal["xlsx", "mat", "numpy"] | None:
    for start, refusal in _NOT_READ.items():
        if data.startswith(start):
            raise InputError(refusal)
    if data.startswith(b"\x93NUMPY"):
        return "numpy"
    if data.startswith(b"PK\x03\x04"):
        first_name = data[30 : 30 + int.from_bytes(data[26:28], "little")]
        return "numpy" if first_name.endswith(b".npy") else "xlsx"
    version_4 = _ending(name) == ".mat" and b"\0\0" in data[:20]
    return "mat" if version_4 or data[124:128] in (b"\0\1IM", b"\1\0MI") else None


def _tables(data: bytes, name: str, source: str | None, skip: int) -> list[Table]:
    kind = binary_kind(data, name)
    if kind == "xlsx":
        from chargesweep.files.formats.workbooks import workbook_tables

        return workbook_tables(data, skip)
    if kind and skip:
        raise InputError("has no lines to skip. Leave skip= out.")
    if kind == "numpy":
        return array_tables(data, source)
    if kind == "mat":
        from chargesweep.files.formats.matlab import matlab_tables

        return matlab_tables(data, source)
    text = decode(data, name)
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"has more than {_MOST_LINES:,} lines, which is the limit.")
    if skip:  # The lines stay, empty, so that messages count them.
        text = "\n" * min(skip, _MOST_LINES) + "\n".join(text.split("\n")[skip:])
    if omnet.SIGN.search(text):
        return omnet.omnet_tables(text)
    if re.match(r"\s*<(?:[?!]|simconf)", text) or _ending(name) in (".csc", ".xml"):
        return [cooja_table(text)]
    if (document := _document(text, _ending(name))) is not None:
        return tree_tables(document)
    if re.search("NODE_COORD_SECTION|EDGE_WEIGHT_TYPE", text):
        return [tsplib_table(text)]
    if re.search(r"set[ \t]+X_\s", text):
        return [ns2_table(text)]
    return [delimited_table(text)]


def _document(text: str, ending: str) -> Any:
    if ending in (".yaml", ".yml"):
        return _yaml(text)
    if re.match(r"\s*\{.*\}[ \t]*\n\s*\{", text):
        return _json_lines(text)
    if ending in (".json", ".geojson") or (looks_like_json(text) and not _TEXT_START.match(text)):
        return parse_json(text)
    if ending == ".toml" or (ending not in _TEXT_ENDINGS and _TOML_SIGN.search(text)):
        return parse_toml(text)
    return _yaml(text) if ending not in _TEXT_ENDINGS and _YAML_SIGN.search(text) else None


def _yaml(text: str) -> Any:
    from chargesweep.files.formats.yaml_trees import parse_yaml

    return parse_yaml(text)


def _json_lines(text: str) -> object:
    lines = text.rstrip().split("\n")
    if len(lines) > 2 * MAX_POINTS:
        raise InputError(TOO_MANY)
    return parse_json("[" + "\n".join(f"{line}," if line.strip() else "" for line in lines) + "]")
