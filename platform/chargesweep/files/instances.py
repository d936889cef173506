"""Instances and results, from files or from untrusted JSON."""

import json
import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from chargesweep.errors import InputError, quoted, unknown
from chargesweep.files.formats.documents import parse_document
from chargesweep.files.formats.text import FilePath, naming, read_bytes
from chargesweep.limits import MAX_CHARGERS, MAX_SENSORS
from chargesweep.model.arrays import Complexes, frozen_floats
from chargesweep.model.channel.given import IDS, Channel
from chargesweep.model.harvester import Harvester
from chargesweep.model.instance import Instance
from chargesweep.model.nodes import ANTENNA_COLUMNS, COLUMNS, Nodes, Role, as_nodes
from chargesweep.model.parameters import parameters_of
from chargesweep.model.physics import Physics
from chargesweep.model.schedule import Schedule
from chargesweep.model.streams import Draw

_ROLES: tuple[Role, ...] = ("chargers", "sensors")
_DRAW, _PARTS = tuple(parameters_of(Draw)), ("real", "imag")
_REMARKS = ("name", "notes", "comment", "description")


def read_instance(path: FilePath) -> Instance:
    """The instance in a JSON or TOML file."""
    with naming(str(path)):
        return instance_from(parse_document(read_bytes(path), str(path)))


def instance_from(data: Mapping[str, Any]) -> Instance:
    """The inverse of ``Instance.to_dict``."""
    for name in parameters_of(Physics):
        if isinstance(data, Mapping) and name in data:
            raise InputError(f'belongs under physics: "physics": {{"{name}": ...}}.', name)
    roles = () if isinstance(data, Mapping) and data.get("channel") is not None else _ROLES
    _table(
        data, "", roles, (*_ROLES, "physics", "harvester", "channel", "people", *_DRAW, *_REMARKS)
    )
    chargers, sensors = (
        nodes_from(data[role], role) if roles or data.get(role) is not None else None
        for role in _ROLES
    )
    return Instance(
        chargers,
        sensors,
        _physics(data.get("physics")),
        None if data.get("harvester") is None else harvester_from(data["harvester"]),
        channel=None if roles else channel_from(data["channel"]),
        draw=Draw(**{name: data[name] for name in _DRAW if name in data}),
        people=nodes_from(data["people"], "people") if data.get("people") else None,
    )


def nodes_from(value: object, role: Role) -> Nodes:
    """Nodes from bare points, or from the table of ``Nodes.to_dict``."""
    given = value if isinstance(value, Mapping) else {"points": value}
    table = _table(given, role, (), ("points", "ids", *COLUMNS, "eirp"))
    try:
        columns: dict[str, Any] = {
            name: _numbers(table[name], name, gaps=name in ANTENNA_COLUMNS)
            for name in COLUMNS
            if table.get(name) is not None
        }
        if not isinstance(eirp := table.get("eirp", False), bool):
            raise InputError("must be true or false. The powers go under power_w.", "eirp")
        ids = None if table.get("ids") is None else _ids(table["ids"])
        if "points" not in table and not (ids or columns):
            raise InputError("is missing.", "points")
        points = _points(table["points"], role) if "points" in table else None
        nodes = Nodes(points, ids, **columns, eirp=eirp)
    except InputError as error:
        raise error.within(role) from None
    return as_nodes(nodes, role)


def _points(value: object, role: Role) -> list[list[float]]:
    points = _list(value, "", "points such as [[0, 0], [6, 1]]")
    if len(points) > MAX_SENSORS:
        limit = MAX_SENSORS if role == "sensors" else MAX_CHARGERS
        raise InputError(f"has {len(points):,} points; the limit is {limit:,}.")
    return [_point(point, index, points[0]) for index, point in enumerate(points)]


def channel_from(value: object) -> Channel:
    """The inverse of ``Channel.to_dict``."""
    table = _table(value, "channel", _PARTS, ("uncertainty", *IDS))
    try:
        spread = table.get("uncertainty")
        if spread is not None:
            spread = _complex(_table(spread, "uncertainty", _PARTS), "uncertainty.")
        ids = {name: _ids(table[name]) for name in IDS if table.get(name) is not None}
        return Channel(_complex(table, ""), spread, **ids)
    except InputError as error:
        raise error.within("channel") from None


def _complex(table: Mapping[str, Any], prefix: str) -> Complexes:
    """null becomes NaN, which the channel then refuses by the names of its pair."""
    expected = "equally long lists of numbers, one for each sensor"
    real, imag = (frozen_floats(table[part], prefix + part, expected) for part in _PARTS)
    if real.shape != imag.shape:
        raise InputError(f"has the shape {imag.shape}, and real has {real.shape}.", f"{prefix}imag")
    numbers = real.astype(np.complex128)
    numbers.imag = imag
    return numbers


def harvester_from(value: object) -> Harvester:
    """The inverse of ``Harvester.to_dict``."""
    names = ("input_dbm", "efficiency")
    table = _table(value, "harvester", names)
    try:
        return Harvester(*(_numbers(table[name], name) for name in names))
    except InputError as error:
        raise error.within("harvester") from None


def read_schedule(path: FilePath) -> Schedule:
    """The schedule in a result file."""
    with naming(str(path)):
        result = parse_document(read_bytes(path), str(path))
        if "schedule" not in result:
            raise InputError('has no "schedule". Is it a result, as `solve --json` writes it?')
        schedule = schedule_from(result["schedule"])
        stated = result.get("periods")
        if stated is not None and _number(stated, "periods") != schedule.periods:
            raise InputError(
                f"is {quoted(stated)}, but the schedule's repeats add up to {schedule.periods}. "
                "Correct one of them.",
                "periods",
            )
        return schedule


def schedule_from(value: object) -> Schedule:
    """The inverse of ``Schedule.to_list``."""
    steps = _list(value, "schedule", 'steps such as {"phases": [0, null]}')
    read = [_step(step, f"schedule.{index}") for index, step in enumerate(steps)]
    levels = [levels or [1.0] * len(phases) for phases, _, levels in read]
    given = levels if any(step[2] for step in read) else None
    return Schedule([step[0] for step in read], [step[1] for step in read], given)


def _step(value: object, field: str) -> tuple[list[float], float, list[float] | None]:
    step = _table(value, field, ("phases",), ("repeat", "levels"))
    phases = [
        float("nan") if phase is None else _number(phase, f"{field}.phases")
        for phase in _list(step["phases"], f"{field}.phases", "radians, with null for off")
    ]
    levels = None if step.get("levels") is None else _numbers(step["levels"], f"{field}.levels")
    if levels is not None and len(levels) != len(phases):
        raise InputError(f"has {len(levels)} entries for {len(phases)} phases.", f"{field}.levels")
    return phases, _number(step.get("repeat", 1), f"{field}.repeat"), levels


def _physics(value: object) -> Physics:
    declared = parameters_of(Physics)
    table = _table({} if value is None else value, "physics", (), declared)
    try:
        values: dict[str, Any] = {
            name: declared[name].parse(given.lower()) if isinstance(given, str) else given
            for name, given in table.items()
        }
        return Physics(**values)
    except InputError as error:
        raise error.within("physics") from None


def _table(
    value: object, field: str, required: Collection[str], optional: Collection[str] = ()
) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        keys = ", ".join(required or optional)
        raise InputError(f"must be a table with the keys {keys}; got {_shown(value)}.", field)
    for key in value:
        if key not in required and key not in optional:
            raise unknown("key", str(key), [*required, *optional], field)
    for key in required:
        if key not in value:
            raise InputError("is missing.", f"{field}.{key}" if field else key)
    return value


def _list(value: object, field: str, of: str) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(f"must be a list of {of}; got {_shown(value)}.", field)
    return list(value)


def _point(value: object, index: int, first: Any) -> list[float]:
    if not isinstance(value, list | tuple) or len(value) not in (2, 3):
        raise InputError(f"point {index} must be [x, y] or [x, y, z]; got {_shown(value)}.")
    if len(value) != len(first):
        raise InputError(
            f"point {index} has {len(value)} coordinates and point 0 has {len(first)}. "
            "Give heights for all, or for none."
        )
    try:
        return [_number(coordinate, "") for coordinate in value]
    except InputError as error:
        raise InputError(f"in point {index}, {error}") from None


def _ids(value: object) -> list[str]:
    ids = _list(value, "ids", "names or numbers")
    for each in ids:
        if isinstance(each, bool) or not isinstance(each, str | int):
            raise InputError(f"must be names or whole numbers; got {_shown(each)}.", "ids")
        if re.search("[\x00\ud800-\udfff]", str(each)):
            raise InputError(f"{quoted(each)} holds a character that cannot be stored.", "ids")
    return [str(each) for each in ids]


def _numbers(value: object, field: str, gaps: bool = False) -> list[float]:
    numbers = _list(value, field, "numbers")
    return [math.nan if gaps and each in (None, "") else _number(each, field) for each in numbers]


def _number(value: object, field: str) -> float:
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            number = float(value)
            if not isinstance(value, str) or (math.isfinite(number) and "_" not in value):
                return number
    raise InputError(f"{_shown(value)} is not a number.", field)


def _shown(value: object) -> str:
    """A value as JSON spells it. A container's content is left out: it may be of any depth."""
    if isinstance(value, list | tuple):
        return f"a list of {len(value):,}"
    if isinstance(value, Mapping):
        return "a table"
    return json.dumps(value) if value is None or isinstance(value, bool) else quoted(value)
