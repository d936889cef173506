"""Turns a table's columns into metres, millijoules and watts."""

import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

import numpy as np

from chargesweep.errors import InputError, quoted
from chargesweep.files import guesses
from chargesweep.files.choice import Choice
from chargesweep.files.columns import Column
from chargesweep.files.formats import advice
from chargesweep.files.formats.cells import Mark, as_text, is_blank, is_number, marks_shown, number
from chargesweep.files.formats.headings import AXES, METRES, MILLIJOULES, WATTS, heading, unit_named
from chargesweep.files.formats.tables import Table
from chargesweep.files.formats.text import notices
from chargesweep.limits import MAX_COORDINATE_M
from chargesweep.model.arrays import Floats

_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_990_14e-3  # WGS 84
_FARTHEST_FROM_ORIGIN_M = 50_000
_UNIT_REMARK = re.compile(
    r"(?i)(?:\bin |\bunits?\W{1,4}|[(\[])([cmk]m|ft|feet|inch(?:es)?|(?:centi|milli|kilo)met\w+)\b"
)


def decimal_mark(table: Table, indices: list[int], chosen: Mark | None = None) -> Mark:
    """The mark that was chosen, that the cells prove, or that makes no difference."""
    if chosen:
        return chosen
    texts = [
        (row.place, index, cell)
        for row in table.rows
        for index in indices
        if isinstance(cell := row.cell(index), str) and is_number(cell)
    ]
    shown = marks_shown(cell for _, _, cell in texts)
    commas = [(place, cell) for place, _, cell in texts if "," in cell]
    points = [(place, index, cell) for place, index, cell in texts if "." in cell]
    if len(shown) == 2:
        place, cell = next((place, cell) for place, cell in commas if number(cell) is None)
        raise InputError(
            f"{place} has {quoted(cell)}, but there are decimal points as well as decimal commas. "
            "Use one of them throughout."
        )
    if shown:
        # Among decimals of one mark, the other is as likely a slip as a mark of thousands.
        [mark] = shown
        others = commas if mark == "point" else [(place, cell) for place, _, cell in points]
        proven = any("," in cell and "." in cell for _, cell in others)
        doubtful = [] if proven else others
    elif commas:
        mark = "comma"
        doubtful = [] if table.usual_mark == "comma" and not points else commas
    else:
        # 1.200 beside 15 is not how one program writes decimals.
        mark = "point"
        whole = {index for _, index, cell in texts if "." not in cell and number(cell)}
        doubtful = [
            (place, cell)
            for place, index, cell in points
            if index in whole and (table.usual_mark == "comma" or cell.endswith("0"))
        ]
    for place, cell in doubtful:
        raise InputError(
            f"{place} has {quoted(cell)}, whose mark may be of decimals or of thousands. "
            f"Pass {advice.columns('decimal=point')} or {advice.columns('decimal=comma')}."
        )
    return mark


def values_in(
    table: Table, index: int, mark: Mark, factor: float = 1.0, optional: str = ""
) -> Floats:
    """``optional`` is the column's field, if the file can be read without it."""
    values = []
    for row in table.rows:
        cell = row.cell(index)
        value = number(cell, mark)
        if value is None:
            found = "is empty" if is_blank(cell) else f"has {quoted(cell)}"
            kind = f"a number with a decimal {mark}" if is_number(cell) else "a number"
            without = (
                f" To read every row without {optional}, pass {advice.columns(f'{optional}=-')}."
            )
            raise InputError(
                f"{row.place}: {table.label(index)} {found}, where {kind} belongs. "
                f"Correct it, or delete the row.{without if optional else ''}"
            )
        # In decimal, so that 35 cm is 0.35 m to the last bit and makes the same runs.
        ratio = getattr(cell, "ratio", 1)
        exact = factor == 1 and ratio == 1
        values.append(
            value if exact else float(Decimal(repr(value)) * Decimal(str(factor)) * ratio)
        )
    return np.array([value + 0.0 for value in values])  # -0.0 becomes 0.0


def points_in(
    table: Table, columns: Mapping[str, Column], choice: Choice, mark: Mark, scale: float
) -> Floats:
    axes = [axis for axis in AXES if axis in columns]
    if "z" in axes and all(map(is_blank, table.column(columns["z"].index))):
        axes.remove("z")
    if "lat" in columns:
        if scale != 1:
            raise InputError(f"holds latitude and longitude, which {advice.scale()} does not fit.")
        axes = [axis for axis in axes if axis == "z"]
    _check_units(table, columns, axes, scale)
    # The scale joins the unit, so that --scale 0.01 gives the same bits as a header in cm.
    factors = {axis: METRES.get(columns[axis].unit, 1.0) * scale for axis in axes}
    found = [
        values_in(table, columns[axis].index, mark, factors[axis], "z" * (axis == "z"))
        for axis in axes
    ]
    if "lat" in columns:
        lat, lon = (values_in(table, columns[field].index, mark) for field in ("lat", "lon"))
        found = [*_east_and_north(table, lat, lon, choice.origin), *found]
    elif not columns["x"].unit and scale == 1:
        _check_not_degrees(table, columns, found[0], found[1], chosen=_chooses(choice, "x"))
    if choice.items:
        _note_odd_choices(table, columns, dict(zip(AXES, found, strict=False)))
    if len(choice.shift) > len(found):
        raise InputError("has no heights to shift. Give shift=X/Y.")
    for axis, by in enumerate(choice.shift):
        found[axis] = np.array([float(Decimal(str(v)) + Decimal(str(by))) for v in found[axis]])
    points = np.column_stack(found)
    far = np.flatnonzero((np.abs(points) > MAX_COORDINATE_M).any(axis=1))
    if far.size:
        raise InputError(
            f"{table.rows[far[0]].place} has a coordinate beyond ±{MAX_COORDINATE_M:,.0f} m. "
            f"Correct it, or pass {advice.scale()}."
        )
    return points


def hardware_in(table: Table, field: str, column: Column, mark: Mark) -> Floats | None:
    """One hardware column in the unit of its field, or None if it holds no number."""
    cells = table.column(column.index)
    if all(map(is_blank, cells)) or not (column.unit or any(map(is_number, cells))):
        return None
    if field.endswith("_deg"):
        return _angles_in(table, field, column, mark)
    units = WATTS | {"dbm": 1.0} if field == "power_w" else MILLIJOULES
    if column.unit not in units:
        raise InputError(
            f"{table.label(column.index)} needs one of the units {', '.join(units)} in its name. "
            f"Pass {advice.columns(f'{field}={column.index + 1}')} if it is in "
            f"{field.split('_')[1]}, or {advice.columns(f'{field}=-')} to leave it out."
        )
    values = values_in(table, column.index, mark, units[column.unit], field)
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


def _angles_in(table: Table, field: str, column: Column, mark: Mark) -> Floats:
    """A blank cell is NaN, which leaves that charger to the physics' aim."""
    filled = [not is_blank(cell) for cell in table.column(column.index)]
    rows = [row for row, used in zip(table.rows, filled, strict=True) if used]
    given = values_in(replace(table, rows=rows), column.index, mark, optional=field)
    if column.unit not in ("", "deg", "rad"):
        raise InputError(f"{table.label(column.index)} must be in deg or rad.")
    if not column.unit and np.abs(given).max() < 6.3 and np.any(given % 0.5):
        name = f"{field.removesuffix('_deg')}_rad={column.index + 1}"
        notices.warning(
            "%s was read as degrees. If it is in radians, pass %s.",
            *(table.label(column.index), advice.columns(name)),
        )
    angles, most = np.full(len(filled), np.nan), 90 if field == "tilt_deg" else 360
    angles[filled] = np.degrees(given) if column.unit == "rad" else given
    for at in np.flatnonzero(np.abs(angles) > most + 0.01).tolist():
        raise InputError(
            f"{table.rows[at].place}: {field} is {angles[at]:g}, but must be within ±{most}."
        )
    return angles.clip(-most, most)


def _check_units(
    table: Table, columns: Mapping[str, Column], axes: list[str], scale: float
) -> None:
    own = {axis: columns[axis].unit for axis in axes if columns[axis].unit in METRES}

    def option(unit: str) -> str:
        return advice.columns(
            *(f"{axis}_{own.get(axis, unit)}={columns[axis].index + 1}" for axis in axes)
        )

    for column in (columns[axis] for axis in axes):
        if column.unit and column.unit not in METRES and scale == 1:
            raise InputError(
                f"{table.label(column.index)} is in {quoted(column.unit)}, which is no known "
                f"length. Pass {advice.scale()} with the metres in one unit, or {option('m')}."
            )
    units = {columns[axis].unit for axis in axes}
    if "" in units and (others := units - {"", "m"}):
        raise InputError(
            f"some coordinates are in {min(others)}, and others state no unit. "
            f"Pass {option(min(others))} if those are in {min(others)} too, or {option('m')}."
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
                f"Pass {advice.scale(f'{METRES[unit]:g}')} if they are in {unit}, or else "
                f"{option('m')}."
            )


def _chooses(choice: Choice, field: str) -> bool:
    """Whether the user named this field's column, and not only some other's."""
    return any("=" not in i or heading(i.partition("=")[0]).field == field for i in choice.items)


def _check_not_degrees(
    table: Table, columns: Mapping[str, Column], x: Floats, y: Floats, chosen: bool
) -> None:
    first, second = columns["x"].index, columns["y"].index
    named = {heading(name).field for name in table.header[first : first + 1]} & {"lat", "lon"}
    in_range = min(np.abs(x).max(), np.abs(y).max()) <= 90
    if not (guesses.look_like_degrees(x, y) or (named and in_range)):
        return
    pair = {second: y, first: x} if named == {"lon"} else {first: x, second: y}
    doubt = f"the points, such as ({x[0]:.10g}, {y[0]:.10g}) on {table.rows[0].place}, look like"
    remedy = f"degrees of latitude and longitude. If so, {guesses.degrees_advice(pair)}."
    if chosen:
        notices.warning("The columns were read as metres, as asked, but %s %s", doubt, remedy)
        return
    as_metres = advice.columns(f"x={first + 1}", f"y={second + 1}")
    raise InputError(f"{doubt} {remedy} If they are metres, pass {as_metres}.")


def _note_odd_choices(
    table: Table, columns: Mapping[str, Column], found: Mapping[str, Floats]
) -> None:
    """The user's choice is obeyed, but not in silence if it looks wrong."""
    if "z" in found and "lat" not in columns and guesses.too_high(*found.values()):
        notices.warning(
            "As asked, %s was read as heights, of up to %s m. If it holds none, pass %s.",
            table.label(columns["z"].index),
            f"{np.abs(found['z']).max():,.0f}",
            advice.columns("z=-"),
        )
    spare = set(guesses.numeric_columns(table)) - {column.index for column in columns.values()}
    for axis in ("x", "y") if spare and "x" in columns else ():
        values, index = found[axis], columns[axis].index
        named = {heading(name).field for name in table.header[index : index + 1]} - {""}
        numbers_rows = len(values) > 3 and values[0] in (0, 1) and guesses.counts(values)
        if named == {"id"} or (numbers_rows and not named):
            notices.warning(
                "As asked, %s was read as %s, but it looks like ids.", table.label(index), axis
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
            f"{table.rows[0].place} gives latitude and longitude, not metres. To project them, "
            f"name a point of the site, as in {advice.columns(f'origin={lat[0]:.6f}/{lon[0]:.6f}')}"
            ", and use the same one for chargers and sensors."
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
