"""Reads a measured harvester: efficiency against input power."""

import re

import numpy as np

from chargesweep.errors import InputError, quoted, unknown
from chargesweep.files.choice import (
    Choice,
    column_index,
    names_of,
    parse_choice,
    reading,
    rows_where,
    tables_of,
)
from chargesweep.files.columns import Column
from chargesweep.files.curves import check_one_curve
from chargesweep.files.formats import advice
from chargesweep.files.formats.documents import parse_document
from chargesweep.files.formats.headings import WATTS, heading, unit_named
from chargesweep.files.formats.tables import Table
from chargesweep.files.formats.text import FilePath, notices, read_bytes
from chargesweep.files.guesses import numeric_columns
from chargesweep.files.instances import harvester_from
from chargesweep.files.quantities import decimal_mark, values_in
from chargesweep.model.arrays import Floats
from chargesweep.model.harvester import Harvester

_EFFICIENCY = re.compile(r"(?i)eff|\beta\b|pce|η|%")
_INPUT = re.compile(r"(?i)input|p_?in\b|p_?in_|level|rf")
_ITEMS = {
    **{f"input_{unit}".strip("_"): ("input", unit) for unit in ("", "dbm", *WATTS)},
    "efficiency": ("efficiency", ""),
    "efficiency_percent": ("efficiency", "%"),
    "efficiency_fraction": ("efficiency", "fraction"),
}
_NO_LEAKAGE = "negative=zero"
_NOISE = 0.01
_BEST_FRACTION = ([-30, -20, -10], [0.35, 0.65, 1.0])
"""dBm, and an efficiency there that is far likelier to be a percentage than a fraction."""


def read_harvester(path: FilePath, *, columns: str | None = None) -> Harvester:
    """A table of efficiency against input power. ``columns`` picks its columns, units or curve."""
    return parse_harvester(read_bytes(path), str(path), columns=columns)


def parse_harvester(data: bytes, name: str, *, columns: str | None = None) -> Harvester:
    """A table of input power and efficiency, or the ``harvester`` of an instance as JSON."""
    choice = parse_choice(columns)
    with reading(name, choice):
        if name.lower().endswith(".toml") or re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*\{", data):
            if choice != Choice():
                raise InputError(
                    "holds a harvester as an instance does, with no columns to choose."
                )
            document = parse_document(data, name)
            return harvester_from(document.get("harvester", document))
        whole, *others = tables = tables_of(data, name, choice)
        if others:
            names = ", ".join(map(quoted, names_of(tables)[:12]))
            raise InputError(
                f"holds several curves or tables: {names}. Choose one, as in "
                f"{advice.columns(f'from={whole.name}')}."
            )
        given = {_ITEMS.get(i.partition("=")[0].strip().lower(), (i,))[0]: i for i in choice.items}
        with advice.advising(assigned=given):
            return _harvester(whole, choice)


def _harvester(whole: Table, choice: Choice) -> Harvester:
    power, share = _columns(whole, choice)
    table = rows_where(whole, choice)
    mark = decimal_mark(table, [power.index, share.index], choice.mark)
    dbm = _in_dbm(table, power, values_in(table, power.index, mark))
    values = values_in(table, share.index, mark)
    check_one_curve(table, (power.index, share.index), dbm, values)
    # A poor curve's percentages may all be below 1, where the file's other curves' are not.
    top = max(values.max(), numeric_columns(whole).get(share.index, values).max())
    percent = share.unit == "%" or (
        share.unit != "fraction" and _in_percent(share, top, dbm, values)
    )
    shares = values / (100 if percent else 1)
    for row, value, each in zip(table.rows, values, shares, strict=True):
        if each > 1:
            raise InputError(f"{row.place} has an efficiency of {value:g}, which is over 100%.")
        if each < -_NOISE and _NO_LEAKAGE not in choice.items:
            raise InputError(
                f"{row.place} has an efficiency of {value:g}, too far below 0 for noise. A sensor "
                f"never loses energy here: to read it as 0, pass {advice.columns(_NO_LEAKAGE)}."
            )
    if below := np.count_nonzero(shares < 0):
        notices.warning(
            "Efficiencies below 0 (%d, down to %g) were read as 0.", below, values.min()
        )
    order = np.argsort(dbm, kind="stable")
    for at in np.flatnonzero(np.diff(dbm[order]) <= 1e-9):
        first, second = (table.rows[index].place for index in order[at : at + 2])
        raise InputError(f"{first} and {second} have the same input power. Keep one.")
    return Harvester(dbm[order], np.maximum(shares[order], 0))


def _in_percent(share: Column, top: float, dbm: Floats, values: Floats) -> bool:
    """For a column that does not state its unit."""
    if top >= 2:
        return True
    percent, fraction = (
        advice.columns(f"efficiency_{unit}={share.index + 1}") for unit in ("percent", "fraction")
    )
    if top > 1:
        raise InputError(f"its efficiencies reach {top:g}: in percent? If so, pass {percent}.")
    at = int(np.argmax(values - np.interp(dbm, *_BEST_FRACTION)))
    doubt = f"{values[at]:g} at {dbm[at]:g} dBm"
    if values[at] > np.interp(dbm[at], *_BEST_FRACTION):
        raise InputError(
            f"its efficiency of {doubt} may be {values[at]:g}% or {100 * values[at]:g}%, which is "
            f"very high for so weak an input. Pass {percent} for the first, or {fraction} for the "
            "second."
        )
    if dbm.max() < 0 or top > 0.9:
        notices.warning(
            "The efficiency of %s was read as %g%%. If it is in percent, pass %s.",
            *(doubt, 100 * values[at], percent),
        )
    return False


def _column(table: Table, index: int, unit: str = "") -> Column:
    name = table.header[index] if index < len(table.header) else ""
    stated = table.units.get(index) or heading(name).unit or unit_named(name)
    return Column(index, unit or ("fraction" if "fraction" in name.lower() else stated))


def _columns(table: Table, choice: Choice) -> tuple[Column, Column]:
    """The input power's and the efficiency's."""
    chosen = {}
    for item in (item for item in choice.items if item != _NO_LEAKAGE):
        key, equals, source = (part.strip() for part in item.partition("="))
        if not equals or key.lower() not in _ITEMS:
            raise unknown("item", key, [*(f"{each}=" for each in _ITEMS), _NO_LEAKAGE], "columns")
        field, unit = _ITEMS[key.lower()]
        chosen[field] = _column(table, column_index(table, source), unit)
    taken = [column.index for column in chosen.values()]
    if len(set(taken)) < len(taken):
        raise InputError("names one column twice.", "columns")
    numeric, names = numeric_columns(table), dict(enumerate(table.header))
    free = [index for index in numeric if index not in taken]
    shares = [i for i in free if _EFFICIENCY.search(names.get(i, "")) or table.units.get(i) == "%"]
    powers = [index for index in free if index not in shares]
    if len(numeric) == 2 and not shares and {n.lower() for n in table.header} <= {"x", "y", ""}:
        powers, shares = free[:1], free[-1:]
    for pattern in ("(?i)dbm|input|p_?in\\b", _INPUT):
        if len(powers) > 1:
            powers = [i for i in powers if re.search(pattern, names.get(i, ""))] or powers
    fits = {"input": powers, "efficiency": shares}
    found = {f: _column(table, each[0]) for f, each in fits.items() if len(each) == 1} | chosen
    if len(found) == 2:
        return found["input"], found["efficiency"]
    varying = [index for index in numeric if np.ptp(numeric[index]) > 0]
    inputs = sorted(set(powers) & set(varying), key=lambda i: (numeric[i].min() >= 0, i))
    power = [chosen["input"].index] if "input" in chosen else inputs[:1]
    rest = [i for i in shares or varying if i not in power and numeric[i].max() <= 100]
    rest = [chosen["efficiency"].index] if "efficiency" in chosen else rest
    options = [
        f"{advice.columns(f'input={each + 1}', f'efficiency={index + 1}')} if the efficiency is in "
        f"{table.label(index)}"
        for each in power
        for index in sorted(rest, key=lambda index: -numeric[index].max())[:3]
    ]
    listed = quoted(", ".join(table.header)) if table.header else f"{len(numeric)} unnamed ones"
    remedy = f"Pass {', or '.join(options)}" if options else "Give input_dbm and efficiency (%)"
    raise InputError(f"cannot tell the columns ({listed}). {remedy}.")


def _in_dbm(table: Table, power: Column, values: Floats) -> Floats:
    if power.unit in WATTS and values.min() > 0:
        return np.asarray(10 * (np.log10(values) + np.log10(WATTS[power.unit] * 1e3)))
    if power.unit in WATTS:
        place = table.rows[int(values.argmin())].place
        raise InputError(f"{place}: the input power must be above 0.")
    # Only decibels are ever negative.
    if power.unit != "dbm" and values.min() >= 0:
        dbm, mw = (advice.columns(f"input_{unit}={power.index + 1}") for unit in ("dbm", "mw"))
        raise InputError(f"{table.label(power.index)} may be in dBm or in mW. Pass {dbm} or {mw}.")
    return values
