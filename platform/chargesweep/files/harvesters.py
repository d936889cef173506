"""Reads a measured harvester: efficiency against input power."""

import re

import numpy as np

from chargesweep.errors import InputError, quoted
from chargesweep.files.formats.cells import is_blank
from chargesweep.files.formats.detection import tables_in
from chargesweep.files.formats.documents import parse_document
from chargesweep.files.formats.headings import WATTS, heading, unit_named
from chargesweep.files.formats.tables import Table
from chargesweep.files.formats.text import FilePath, naming, read_bytes
from chargesweep.files.instances import harvester_from
from chargesweep.files.quantities import decimal_mark, values_in
from chargesweep.model.arrays import Floats
from chargesweep.model.harvester import Harvester

_EFFICIENCY = re.compile(r"(?i)eff|\beta\b|pce|η|%")
_LAYOUT = "Give two columns, headed input_dbm and efficiency (%)."


def read_harvester(path: FilePath) -> Harvester:
    return parse_harvester(read_bytes(path), str(path))


def parse_harvester(data: bytes, name: str) -> Harvester:
    """A table of input power and efficiency, or the ``harvester`` of an instance as JSON."""
    with naming(name):
        if name.lower().endswith(".toml") or re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*\{", data):
            document = parse_document(data, name)
            return harvester_from(document.get("harvester", document))
        table, *others = tables_in(data, name)
        if others:
            raise InputError("holds several tables. Keep only the harvester's.")
        power, share = _columns(table)
        mark = decimal_mark(table, [power, share])
        dbm = _in_dbm(table, power, values_in(table, power, mark))
        shares = values_in(table, share, mark)
        in_percent = bool(table.header) and _unit(table.header[share]) == "%"
        for row, value in zip(table.rows, shares, strict=True):
            if not 0 <= value <= 100:
                raise InputError(f"{row.place} has an efficiency of {value:g}. {_LAYOUT}")
        if not in_percent and 1 < shares.max() < 2:
            raise InputError(f"its efficiencies reach {shares.max():g}: in percent? {_LAYOUT}")
        order = np.argsort(dbm, kind="stable")
        for at in np.flatnonzero(np.diff(dbm[order]) <= 1e-9):
            first, second = (table.rows[index].place for index in order[at : at + 2])
            raise InputError(f"{first} and {second} have the same input power. Keep one.")
        return Harvester(dbm[order], shares[order] / (100 if in_percent or shares.max() > 1 else 1))


def _unit(name: str) -> str:
    return heading(name).unit or unit_named(name)


def _columns(table: Table) -> tuple[int, int]:
    filled = [i for i in range(table.width) if not all(map(is_blank, table.column(i)))]
    if not table.header and len(filled) == 2:
        return filled[0], filled[1]
    names = dict(enumerate(table.header))
    shares = [index for index in filled if _EFFICIENCY.search(names.get(index, ""))]
    powers = [index for index in filled if index not in shares]
    if len(powers) > 1:
        powers = [i for i in powers if re.search(r"(?i)dbm|input|p_?in\b", names.get(i, ""))]
    if len(shares) != 1 or len(powers) != 1:
        found = quoted(", ".join(table.header)) if table.header else f"{len(filled)} unnamed ones"
        raise InputError(f"cannot tell the columns ({found}). {_LAYOUT}")
    return powers[0], shares[0]


def _in_dbm(table: Table, index: int, values: Floats) -> Floats:
    unit = _unit(table.header[index]) if index < len(table.header) else ""
    if unit in WATTS and values.min() > 0:
        return np.asarray(10 * (np.log10(values) + np.log10(WATTS[unit] * 1e3)))
    if unit in WATTS:
        place = table.rows[int(values.argmin())].place
        raise InputError(f"{place}: the input power must be above 0.")
    # Only decibels are ever negative.
    if unit != "dbm" and values.min() >= 0:
        raise InputError(f"{table.label(index)} may be in dBm or in mW. {_LAYOUT}")
    return values
