"""The sensors' readings: a column for each sensor, or a row for each reading."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from chargesweep.errors import ChargesweepError, InputError, quoted
from chargesweep.files.bench.probes import Probes, parse_probes
from chargesweep.files.bench.tables import Column, Sheet, mark_in, sheet_in, with_unit
from chargesweep.files.channels.cells import id_in
from chargesweep.files.formats.cells import Mark, as_text, is_blank, is_missing_number, number
from chargesweep.files.formats.headings import role_named
from chargesweep.files.formats.text import FilePath, naming, notices, read_bytes
from chargesweep.model.knowledge import check_learnable
from chargesweep.probing.readings import Readings

_OFFSETS_DB = {"w": 30, "mw": 0, "uw": -30, "nw": -60, "pw": -90, "dbm": 0, "dbw": 30}
_RSSI = re.compile(r"(?i)^rssi?(?:[\s_:]+|$)|[\s_]+rssi?$")
_POWER = re.compile(r"(?:rx|received)?(?:power|rssi?|level|reading|value|p)?")
_NO_SENSOR = re.compile(r"time.*|date.*|t|notes?|comments?|remarks?|repeat|repetition|index|")
_UNDER = re.compile(r"(?i)[<≤].*|[-−]inf(?:inity)?|floor|below.*")
_MOST_CELLS = 20_000_000


class _Cell(NamedTuple):
    place: str
    probe: int
    sensor: str
    content: object
    unit: str


def read_readings(probes: FilePath, readings: FilePath) -> Readings:
    """What ``learn`` takes, from a file of probes and one of the readings taken with them."""
    return parse_readings(
        parse_probes(read_bytes(probes), str(probes)), read_bytes(readings), str(readings)
    )


def parse_readings(probes: Probes, data: bytes, name: str) -> Readings:
    with naming(name):
        sheet = sheet_in(data, name, "readings", "probe,s1 (dBm),s2 (dBm)")
        cells = list(_long(sheet) or _wide(sheet, name))
        if not cells:
            raise InputError("has a header, and no readings below it.")
        sensors = {each: at for at, each in enumerate(dict.fromkeys(c.sensor for c in cells))}
        check_learnable(len(probes.chargers), len(sensors))
        mark = mark_in([cell.content for cell in cells], lambda cell: with_unit(cell).name)
        values = [_dbm(cell, mark) for cell in cells]
        # A sensor's second reading of a probe goes into that probe's second row.
        seen, rows, places = Counter[tuple[int, str]](), dict[tuple[int, int], int](), []
        for cell in cells:
            seen[cell.probe, cell.sensor] += 1
            places.append(rows.setdefault((cell.probe, seen[cell.probe, cell.sensor]), len(rows)))
        if len(rows) * len(sensors) > _MOST_CELLS:
            raise InputError("repeats some readings very many times. Keep a few of each.")
    dbm = np.full((len(rows), len(sensors)), np.nan)
    dbm[places, [sensors[cell.sensor] for cell in cells]] = values
    index = {probe: at for at, probe in enumerate(probes.numbers)}
    if strange := [cell for cell in cells if cell.probe not in index]:
        raise ChargesweepError(
            f"{name}: {strange[0].place} is a reading of probe {strange[0].probe}, but the probes "
            f"are numbered from {min(index)} to {max(index)}. These readings seem to come from "
            "another set of probes. Give the file that they were taken with."
        )
    ordered = sorted(rows)
    phases = probes.phases[[index[probe] for probe, _ in ordered]]
    return Readings(phases, dbm[[rows[each] for each in ordered]], probes.chargers, list(sensors))


def _long(sheet: Sheet) -> list[_Cell] | None:
    """None unless a column names the sensors."""
    others = {at: each for at, each in enumerate(sheet.columns) if at != sheet.key}
    named = [at for at, each in others.items() if not each.unit and _names_sensors(each)]
    if not named:
        return None
    units = next((at for at, each in others.items() if each.word in ("unit", "units")), None)
    powers = [at for at, each in others.items() if each.unit in _OFFSETS_DB]
    if len(powers) != 1:
        fitting = (at for at in powers or others if others[at].name or others[at].unit)
        powers = [at for at in fitting if _POWER.fullmatch(others[at].word)]
    if len(powers) != 1:
        raise InputError(
            "has a column of sensors, and needs one column of readings beside it, with its unit, "
            "as in probe,sensor,power (dBm)."
        )
    cells, unit = [], _unit_of(others[powers[0]])
    for row, probe in zip(sheet.rows, sheet.numbers, strict=True):
        if not (sensor := id_in(row.cell(named[0]))):
            raise InputError(f"{row.place} names no sensor. Fill it in.")
        own = unit if units is None else with_unit(row.cell(units)).unit or unit
        cells.append(_Cell(row.place, probe, sensor, row.cell(powers[0]), own))
    return cells


def _names_sensors(column: Column) -> bool:
    return role_named(re.sub("(?:id|index|name|no|number)$", "", column.word)) == "sensors"


def _wide(sheet: Sheet, name: str) -> Iterator[_Cell]:
    """Beside columns that have a unit, one that has none is something else, such as the time."""
    others = {at: each for at, each in enumerate(sheet.columns) if at != sheet.key}
    used = {at: each for at, each in others.items() if _unit_of(each) in _OFFSETS_DB}
    used = used or {at: e for at, e in others.items() if not _NO_SENSOR.fullmatch(e.word)}
    left_out = [each for at, each in others.items() if at not in used]
    if odd := [quoted(each.name) for each in left_out if not _NO_SENSOR.fullmatch(each.word)]:
        notices.warning("%s: left out, with no unit of power: %s.", name, ", ".join(odd[:20]))
    sensors = {at: _RSSI.sub("", each.name) or str(at) for at, each in used.items()}
    for row, probe in zip(sheet.rows, sheet.numbers, strict=True):
        for at, column in used.items():
            yield _Cell(row.place, probe, sensors[at], row.cell(at), _unit_of(column))


def _unit_of(column: Column) -> str:
    """RSSI is in dBm, and is often said to be in dB."""
    rssi = column.unit in ("", "db") and _RSSI.search(column.name)
    return "dbm" if rssi else column.unit


def _dbm(cell: _Cell, mark: Mark) -> float:
    if _UNDER.fullmatch(text := as_text(cell.content)):
        return -math.inf
    if is_blank(cell.content) or is_missing_number(cell.content):
        return math.nan
    figure, unit = with_unit(cell.content)
    value, unit = number(figure, mark), unit or cell.unit
    if value is None:
        raise InputError(
            f"{cell.place} has {quoted(text)} for sensor {quoted(cell.sensor)}, where a number "
            f"with a decimal {mark} belongs. Correct it, or leave it empty."
        )
    if unit not in _OFFSETS_DB:
        raise InputError(
            f"gives no unit of power for sensor {quoted(cell.sensor)}. Put dBm, mW or µW in the "
            "heading of its readings, as in s3 (dBm)."
        )
    if not unit.startswith("db"):
        value = 10 * math.log10(value) if value > 0 else -math.inf
    return value + _OFFSETS_DB[unit]
