"""What unnamed columns probably hold, judged by their values. It only ever words advice."""

from collections.abc import Iterator, Mapping

import numpy as np

from chargesweep.files.formats import advice
from chargesweep.files.formats.cells import is_blank, is_number, marks_shown, number
from chargesweep.files.formats.headings import AXES, heading
from chargesweep.files.formats.tables import Table
from chargesweep.limits import MAX_COORDINATE_M
from chargesweep.model.arrays import Floats

Reading = dict[str, int]
"""Each field's column."""


def look_like_degrees(first: Floats, second: Floats) -> bool:
    """A site in degrees looks like a few centimetres of floor, far from the origin."""
    low, high = sorted([np.abs(first).max(), np.abs(second).max()])
    if not (low <= 90 and 1 < high <= 180):
        return False
    finer_than_mm = high > 5 and (np.abs(first * 1e3 - np.round(first * 1e3)) > 1e-6).any()
    return bool(0 < max(np.ptp(first), np.ptp(second)) < (1.0 if finer_than_mm else 0.1))


def too_high(x: Floats, y: Floats, z: Floats) -> bool:
    """Whether a third number dwarfs the site, as an energy or a time stamp does."""
    return bool(np.abs(z).max() > max(100, 5 * np.abs(x).max(), 5 * np.abs(y).max()))


def counts(values: Floats) -> bool:
    return bool((values == values[0] // 1 + np.arange(len(values))).all())


def may_be_ids(values: Floats) -> bool:
    whole = ((values >= 0) & (values == values // 1)).all()
    return bool(whole and len(set(values)) > 0.7 * len(values))


def numeric_columns(table: Table) -> dict[int, Floats]:
    """The numbers of each column that holds mostly numbers."""
    found = {}
    for index in range(table.width):
        cells = [cell for cell in table.column(index) if not is_blank(cell)]
        numbers = list(filter(is_number, cells))
        if len(numbers) > len(cells) / 2:
            comma = marks_shown(numbers) == {"comma"}
            found[index] = np.array(
                [number(c, "comma" if comma else "point") or 0 for c in numbers]
            )
    return found


def degrees_advice(pair: Mapping[int, Floats]) -> str:
    """``pair`` is the two columns. Only a value beyond 90 tells which is the longitude."""
    first, second = pair

    def option(lat: int, lon: int) -> str:
        items = sorted([(lat, "lat"), (lon, "lon")])
        origin = f"origin={pair[lat][0]:.6f}/{pair[lon][0]:.6f}"
        return advice.columns(*(f"{field}={index + 1}" for index, field in items), origin)

    orders = [(first, second), (second, first)]
    options = [option(lat, lon) for lat, lon in orders if np.abs(pair[lat]).max() <= 90]
    reverse = f" (or {options[1]} if the longitude comes first)" if options[1:] else ""
    return f"pass {options[0]}{reverse}, with the same origin for chargers and sensors"


def advice_for(table: Table, known: Reading) -> str:
    """A sentence with the options that fit the values, the likeliest first."""
    numeric = numeric_columns(table)
    readings = list(_readings(table, numeric))
    if not readings:
        return "It needs two columns of numbers."
    x, y = readings[0]["x"], readings[0]["y"]
    if look_like_degrees(numeric[x], numeric[y]):
        return (
            f"Columns {x + 1} and {y + 1} look like degrees of latitude and longitude. If so, "
            f"{degrees_advice({x: numeric[x], y: numeric[y]})}. If they are metres, pass "
            f"{advice.columns(*_items(table, known | readings[0]))}."
        )
    options = [
        f"{advice.columns(*_items(table, known | each))} if the first point is "
        f"({', '.join(f'{numeric[each[axis]][0]:.10g}' for axis in AXES if axis in each)})"
        for each in readings
    ]
    return f"Pass {', or '.join(options)}."


def likeliest_items(table: Table) -> list[str]:
    reading = next(_readings(table, numeric_columns(table)), None)
    return _items(table, reading) if reading else []


def _items(table: Table, reading: Reading) -> list[str]:
    if len(table.header) >= table.width:
        return [f"{field}={index + 1}" for field, index in reading.items() if field in AXES]
    fields = {index: field for field, index in reading.items()}
    return [fields.get(index, "-") for index in range(table.width)]


def _readings(table: Table, numeric: Mapping[int, Floats]) -> Iterator[Reading]:
    named = {at for at, name in enumerate(table.header) if heading(name).field not in ("", *AXES)}
    free = [at for at in numeric if np.abs(numeric[at]).max() <= MAX_COORDINATE_M]
    free = [at for at in free if at not in named or len(table.header) < table.width]
    if len(free) < 2:
        return
    lead, last = numeric[free[0]], numeric[free[-1]]
    has_ids = len(free) > 2 and (len(lead) < len(table.rows) or may_be_ids(lead))
    numbered = len(free) > 2 and len(last) > 2 and last[0] in (0, 1) and counts(last)
    starts = [0]
    if has_ids:  # Whole numbers in no order are more often a coordinate than an id.
        starts = [1, 0] if (np.diff(lead) > 0).all() and not numbered else [0, 1]
    for at in range(len(free) - 1):
        if at not in starts[:1] and look_like_degrees(numeric[free[at]], numeric[free[at + 1]]):
            starts = [at]
            break
    for start in starts:
        x, y, *rest = free[start:]
        flat = (
            {"id": free[0]}
            if start and has_ids
            else {"id": rest.pop()}
            if numbered and rest
            else {}
        )
        flat |= {"x": x, "y": y}
        high = [flat | {"z": z} for z in rest[:1] if not too_high(*(numeric[i] for i in (x, y, z)))]
        # A third number is more likely a height where it ends the row than where others follow.
        alone = len(rest) == 1 and not table.header
        yield from ([*high, flat] if alone else [flat, *high])[: 2 if start == starts[0] else 1]
