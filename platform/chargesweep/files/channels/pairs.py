"""A channel as a table with a row for each pair of a sensor and a charger."""

import re
from collections.abc import Sequence

import numpy as np

from chargesweep.errors import InputError, quoted
from chargesweep.files.channels.cells import id_in, mark_of, value_at
from chargesweep.files.formats.cells import as_text
from chargesweep.files.formats.headings import role_named, unit_named
from chargesweep.files.formats.tables import TOP_ROWS, Row
from chargesweep.limits import MAX_CHARGERS, MAX_SENSORS
from chargesweep.model.arrays import Complexes, Floats
from chargesweep.model.channel.given import Channel

_NAMES = {
    "real": "h?(?:real|re)(?:part)?h?",
    "imag": "h?(?:imag|im|imaginary)(?:part)?h?",
    "gain_db": "(?:h|s21|channel|path|power)?(?:gain|mag|magnitude|amplitude|abs|s21)(?:in)?db",
    "loss_db": "(?:path)?loss(?:in)?db",
    "magnitude": "(?:h|s21)?(?:magnitude|mag|abs|amplitude)h?(?:linear)?",
    "phase_deg": "(?:h|s21)?(?:phase|angle|arg)(?:in)?(?:deg|degrees?)",
    "phase_rad": "(?:h|s21)?(?:phase|angle|arg)(?:in)?(?:rad|radians?)",
    "h": "h|channel|value|complex",
}
_WANTED = "real and imag, or gain_db or magnitude with phase_deg or phase_rad"


def channel_in_pairs(grid: Sequence[Row]) -> Channel | None:
    """None if no header names a column of sensors and one of chargers."""
    for at, header in enumerate(grid[:TOP_ROWS]):
        names = [as_text(cell) for cell in header.cells]
        if {"sensors", "chargers"} <= set(map(_field, names)):
            rows = [row for row in grid[at + 1 :] if row.cells != header.cells]
            if rows and not rows[0].numbers and _holds_units(rows[0]):
                units = rows.pop(0)
                for index, name in enumerate(names):
                    full = f"{name} {as_text(units.cell(index))}"
                    names[index] = full if _field(full) else name
            return _channel(names, rows)
    return None


def _holds_units(row: Row) -> bool:
    return bool({"db", "deg", "rad"} & {unit_named(as_text(cell)) for cell in row.cells})


def _field(name: str) -> str:
    word = re.sub(r"[\W_]", "", name[:80].lower().replace("°", "deg"))
    role = role_named(re.sub("(?:id|index|idx|name|no|number)$", "", word))
    return role or next((field for field, its in _NAMES.items() if re.fullmatch(its, word)), "")


def _channel(names: list[str], rows: list[Row]) -> Channel:
    fields = [_field(name) for name in names]
    for field in filter(None, fields):
        if fields.count(field) > 1:
            raise InputError(f"has two columns that may hold the {field}. Keep one.")
    if not rows:
        raise InputError("has a header, and no rows below it.")
    width = max(index for index, name in enumerate(names) if name) + 1
    for row in (row for row in rows if row.used > width):
        raise InputError(
            f"{row.place} has {row.used} values, but the header has {width} names. Decimal commas "
            "need ; between the columns."
        )
    columns = {field: index for index, field in enumerate(fields) if field}
    values = _values(columns, names, rows)
    sensors, by_row = _numbered(rows, columns["sensors"], "sensor", MAX_SENSORS)
    chargers, by_column = _numbered(rows, columns["chargers"], "charger", MAX_CHARGERS)
    given: dict[tuple[int, int], int] = {}
    for at, pair in enumerate(zip(by_row, by_column, strict=True)):
        first = given.setdefault(pair, at)
        if first != at and values[first] != values[at]:
            raise InputError(
                f"{rows[first].place} and {rows[at].place} differ, and both are from charger "
                f"{quoted(chargers[pair[1]])} to sensor {quoted(sensors[pair[0]])}. Keep one."
            )
    if lacking := len(sensors) * len(chargers) - len(given):
        row, column = next(p for p in np.ndindex(len(sensors), len(chargers)) if p not in given)
        others = f", nor for {lacking - 1:,} more pairs" if lacking > 1 else ""
        raise InputError(
            f"has no row from charger {quoted(chargers[column])} to sensor {quoted(sensors[row])}"
            f"{others}. Give every pair, with 0 for no signal."
        )
    h = np.empty((len(sensors), len(chargers)), np.complex128)
    h[by_row, by_column] = values
    return Channel(h, sensor_ids=sensors, charger_ids=chargers)


def _numbered(rows: list[Row], index: int, noun: str, most: int) -> tuple[list[str], list[int]]:
    """The ids in the order in which they first appear, and each row's place among them."""
    ids = [id_in(row.cell(index)) for row in rows]
    if "" in ids:
        raise InputError(f"{rows[ids.index('')].place} names no {noun}. Fill it in.")
    place = {name: at for at, name in enumerate(dict.fromkeys(ids))}
    if len(place) > most:
        raise InputError(f"has {len(place):,} {noun}s; the limit is {most:,}.")
    return list(place), [place[name] for name in ids]


@np.errstate(all="ignore")
def _values(columns: dict[str, int], names: list[str], rows: list[Row]) -> Complexes:
    numeric = [index for field, index in columns.items() if field in _NAMES]
    mark = mark_of(row.cell(index) for row in rows for index in numeric)

    def cells(field: str) -> Complexes:
        index = columns[field]
        return np.array([value_at(row.cell(index), mark, row.place) for row in rows])

    def reals(field: str) -> Floats:
        values = cells(field)
        for at in np.flatnonzero(values.imag):
            raise InputError(f"{rows[at].place} has a complex number as its {field}. Correct it.")
        return values.real

    if "real" in columns and "imag" in columns:
        return reals("real") + 1j * reals("imag")
    size = next((f for f in ("magnitude", "gain_db", "loss_db") if f in columns), None)
    phase = next((f for f in ("phase_rad", "phase_deg") if f in columns), None)
    if size and phase:
        sizes, angles = reals(size), reals(phase)
        if size != "magnitude":
            sizes = 10 ** ((sizes if size == "gain_db" else -sizes).clip(max=300) / 20)
        for at in np.flatnonzero(sizes < 0):
            raise InputError(
                f"{rows[at].place} has a negative magnitude. If it is in decibels, name the column "
                "gain_db."
            )
        angles = np.where(sizes == 0, 0, angles if phase == "phase_rad" else np.radians(angles))
        return np.asarray(sizes * np.exp(1j * angles))
    if "h" in columns:
        return cells("h")
    listed = ", ".join(quoted(name) for name in names[:12] if name)
    raise InputError(f"has the columns {listed}. Beside sensor and charger, name {_WANTED}.")
