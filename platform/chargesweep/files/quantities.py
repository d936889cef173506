"""Turns a table's columns into metres, millijoules and watts."""

import re
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from chargesweep.errors import InputError, quoted
from chargesweep.files.cells import Mark, as_text, is_blank, is_number, marks_shown, number
from chargesweep.files.columns import Choice, Column
from chargesweep.files.headings import AXES, METRES, MILLIJOULES, WATTS, unit_named
from chargesweep.files.tables import Table
from chargesweep.limits import MAX_COORDINATE_M
from chargesweep.model.arrays import Floats

_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_990_14e-3  # WGS 84
_FARTHEST_FROM_ORIGIN_M = 50_000
_UNIT_REMARK = re.compile(
    r"(?i)(?:\bin |\bunits?\W{1,4}|[(\[])([cmk]m|ft|feet|inch(?:es)?|(?:centi|milli|kilo)met\w+)\b"
)


def decimal_mark(table: Table, indices: list[int], chosen: Mark | None = None) -> Mark:
    """The mark that the cells prove, or that makes no difference."""
    shown = {chosen} if chosen else marks_shown(c for i in indices for c in table.column(i))
    if len(shown) == 1:
        return shown.pop()
    for row in table.rows:
        for cell in (row.cell(index) for index in indices):
            if isinstance(cell, str) and "," in cell and is_number(cell):
                if shown:
                    raise InputError(
                        f"{row.place} has {quoted(cell)}, but there are decimal points as well as "
                        "decimal commas. Use one of them throughout."
                    )
                if table.usual_mark == "comma":
                    return "comma"
                raise InputError(
                    f"{row.place} has {quoted(cell)}, whose comma may mark decimals or thousands. "
                    "Pass --columns decimal=comma or --columns decimal=point."
                )
    return "point"


def values_in(table: Table, index: int, mark: Mark, factor: float = 1.0) -> Floats:
    values = []
    for row in table.rows:
        cell = row.cell(index)
        value = number(cell, mark)
        # Among decimal commas, 1.250 is as likely a slip as it is a thousand and more.
        if value is None or (
            mark == "comma"
            and re.fullmatch(r"\W?\d+\.\d+", str(cell).strip())
            and isinstance(cell, str)
        ):
            found = "is empty" if is_blank(cell) else f"has {quoted(cell)}"
            kind = "a number with a decimal comma" if mark == "comma" else "a number"
            raise InputError(
                f"{row.place}: {table.label(index)} {found}, where {kind} belongs. "
                "Correct it, or delete the row."
            )
        # In decimal, so that 35 cm is 0.35 m to the last bit and makes the same runs.
        values.append(value if factor == 1 else float(Decimal(repr(value)) * Decimal(repr(factor))))
    return np.array([value + 0.0 for value in values])  # -0.0 becomes 0.0


def points_in(
    table: Table, columns: Mapping[str, Column], choice: Choice, mark: Mark, scale: float
) -> Floats:
    axes = [axis for axis in AXES if axis in columns]
    if "z" in axes and all(map(is_blank, table.column(columns["z"].index))):
        axes.remove("z")
    if "lat" in columns:
        axes = [axis for axis in axes if axis == "z"]
    _check_units(table, columns, axes, scale)
    found = [
        values_in(table, columns[axis].index, mark, METRES.get(columns[axis].unit, 1.0))
        for axis in axes
    ]
    if "lat" in columns:
        lat, lon = (values_in(table, columns[field].index, mark) for field in ("lat", "lon"))
        found = [*_east_and_north(table, lat, lon, choice.origin), *found]
    elif not choice.items and not columns["x"].unit and scale == 1:
        _check_not_degrees(table, columns, found[0], found[1])
    with np.errstate(over="ignore"):
        points = np.column_stack(found) * scale
    far = np.flatnonzero((np.abs(points) > MAX_COORDINATE_M).any(axis=1))
    if far.size:
        raise InputError(
            f"{table.rows[far[0]].place} has a coordinate beyond ±{MAX_COORDINATE_M:,.0f} m. "
            "Correct it, or pass --scale."
        )
    return points


def hardware_in(table: Table, field: str, column: Column, mark: Mark) -> Floats | None:
    """One hardware column in the unit of its field, or None if it holds no number."""
    if not any(re.search(r"\d", as_text(cell)) for cell in table.column(column.index)):
        return None
    units = WATTS | {"dbm": 1.0} if field == "power_w" else MILLIJOULES
    if column.unit not in units:
        raise InputError(
            f"{table.label(column.index)} needs one of the units {', '.join(units)} in its name. "
            f"Pass --columns {field}={column.index + 1} if it is in {field.split('_')[1]}, "
            f"or --columns {field}=- to leave it out."
        )
    values = values_in(table, column.index, mark, units[column.unit])
    if column.unit == "dbm":
        values = 10 ** (np.minimum(values, 300) / 10 - 3)
    low = 0 if field == "initial_mj" else 1e-6
    outside = np.flatnonzero((values < low) | (values > 1e9))
    if outside.size:
        raise InputError(
            f"{table.rows[outside[0]].place}: {field} is {values[outside[0]]:g}, but must be "
            f"from {low:g} to 1e9."
        )
    return values


def _check_units(
    table: Table, columns: Mapping[str, Column], axes: list[str], scale: float
) -> None:
    def option(unit: str) -> str:
        return "--columns " + ",".join(f"{axis}_{unit}={columns[axis].index + 1}" for axis in axes)

    for column in (columns[axis] for axis in axes):
        if column.unit and column.unit not in METRES and scale == 1:
            raise InputError(
                f"{table.label(column.index)} is in {quoted(column.unit)}, which is no known "
                f"length. Pass --scale with the metres in one unit, or {option('m')}."
            )
    units = {columns[axis].unit for axis in axes}
    if "" in units and (others := units - {"", "m"}):
        raise InputError(
            f"some coordinates are in {min(others)}, and others state no unit. "
            f"Give each its own, as in {option(min(others))}."
        )
    if units != {""} or scale != 1:
        return
    stated = _UNIT_REMARK.findall(table.remarks)
    if "unit" in columns:
        stated += map(as_text, table.column(columns["unit"].index))
    for unit in map(unit_named, stated):
        if METRES.get(unit, 1) != 1:
            raise InputError(
                f"the file speaks of {unit}, but its columns state no unit. "
                f"Pass --scale {METRES[unit]:g} if they are in {unit}, or else {option('m')}."
            )


def _check_not_degrees(table: Table, columns: Mapping[str, Column], x: Floats, y: Floats) -> None:
    """A site in degrees looks like a few centimetres of floor, far from the origin."""
    largest = sorted([np.abs(x).max(), np.abs(y).max()])
    if largest[0] <= 90 and 1 < largest[1] <= 180 and 0 < max(np.ptp(x), np.ptp(y)) < 0.1:
        first, second = columns["x"].index + 1, columns["y"].index + 1
        raise InputError(
            f"all points lie within 0.1 of {table.rows[0].place} ({x[0]:g}, {y[0]:g}), so they may "
            f"be latitude and longitude. If so, pass --columns lat={first},lon={second} (or the "
            f"reverse); if they are metres, --columns x={first},y={second}."
        )


def _east_and_north(
    table: Table, lat: Floats, lon: Floats, origin: tuple[float, float] | None
) -> tuple[Floats, Floats]:
    """Metres on the plane that touches the Earth at the origin."""
    wrong = np.flatnonzero((np.abs(lat) > 90) | (np.abs(lon) > 360))
    if wrong.size:
        raise InputError(f"{table.rows[wrong[0]].place} is no latitude and longitude in degrees.")
    if origin is None:
        # An origin taken from the file would differ between the chargers' and the sensors'.
        raise InputError(
            f"{table.rows[0].place} gives latitude and longitude, not metres. To project them, add "
            f"a point of the site to --columns, as in --columns origin={lat[0]:.6f}/{lon[0]:.6f}, "
            "and use the same one for chargers and sensors."
        )
    north_0, north, turn = np.radians(origin[0]), np.radians(lat), np.radians(lon - origin[1])
    radius_0, radius = (
        _EQUATOR_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(angle) ** 2)
        for angle in (north_0, north)
    )
    eastward = radius * np.cos(north) * np.sin(turn)
    outward = radius * np.cos(north) * np.cos(turn) - radius_0 * np.cos(north_0)
    upward = (1 - _ECCENTRICITY_SQUARED) * (radius * np.sin(north) - radius_0 * np.sin(north_0))
    far = np.flatnonzero(np.sqrt(eastward**2 + outward**2 + upward**2) > _FARTHEST_FROM_ORIGIN_M)
    if far.size:
        raise InputError(
            f"{table.rows[far[0]].place} is over {_FARTHEST_FROM_ORIGIN_M // 1000} km from the "
            "origin, too far for a flat map. Check the order of latitude and longitude."
        )
    return eastward, upward * np.cos(north_0) - outward * np.sin(north_0)
