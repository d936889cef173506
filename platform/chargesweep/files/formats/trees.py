"""Finds the lists of points in nested data: JSON, YAML, TOML and MATLAB's variables."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from chargesweep.errors import InputError, quoted
from chargesweep.files.formats.cells import as_text, is_number
from chargesweep.files.formats.headings import AXES, heading, names_a_place, names_coordinates
from chargesweep.files.formats.tables import MAX_COLUMNS, MAX_POINTS, TOO_MANY, Row, Table
from chargesweep.model.nodes import HARDWARE

_MOST_TABLES = 50


def tree_tables(tree: Any) -> list[Table]:
    if isinstance(tree, dict) and names_coordinates(tree) and _is_flat(list(tree.values())):
        tree = [tree]
    tables, names, rows = [], set(), 0
    for table in _search(tree, "", ""):
        tables.append(table)
        names.add(without_indices(table.name))
        rows += len(table.rows)
        if len(names) > _MOST_TABLES or rows > _MOST_TABLES * MAX_POINTS:
            raise InputError(f"holds over {_MOST_TABLES} lists of numbers. Keep only the points.")
    return tables


def without_indices(name: str) -> str:
    """``panels.2.ports`` is one of the lists that are together ``panels.ports``."""
    *path, last = name.split(".")
    return ".".join([*(part for part in path if not part.isdecimal()), last])


def _search(value: Any, name: str, remarks: str) -> Iterator[Table]:
    if isinstance(value, dict):
        units = (value.get(key) for key in ("unit", "units", "Unit", "Units"))
        remarks += "".join(f"\nunit: {unit[:40]}" for unit in units if isinstance(unit, str))
        table = _from_mapping(value, name)
    else:
        table = _from_list(value, name) if isinstance(value, list) and value else None
    if table is not None:
        unit = heading(name.rpartition(".")[2]).unit
        yield replace(table, name=name, remarks=f"{remarks}\nunit: {unit}", usual_mark=None)
    elif isinstance(value, dict | list):
        _check_count(value, name)
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
            if isinstance(inner, dict | list):
                yield from _search(inner, f"{name}.{key}" if name else str(key), remarks)


def _check_count(items: list[Any] | dict[str, Any], name: str) -> None:
    if len(items) > MAX_POINTS + 1:
        raise InputError(f"{quoted(name)} {TOO_MANY}" if name else TOO_MANY)


def _is_flat(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(each, dict | list) for each in value)


def _is_point(value: Any) -> bool:
    return _is_flat(value) and len(value) <= MAX_COLUMNS and sum(map(is_number, value)) >= 2


def _place(name: str, index: int) -> str:
    return f"item {index + 1}" + (f" of {quoted(name)}" if name else "")


def _from_list(items: list[Any], name: str) -> Table | None:
    _check_count(items, name)
    if any(map(_is_point, items)):
        headed = _is_flat(items[0]) and names_coordinates(items[0])
        rows = _rows(items, name, int(headed))
        header = [as_text(cell) for cell in items[0]] if headed else []
        if not header and name in ("chargers", "sensors") and len(rows[0].cells) in (2, 3):
            header = list(AXES[: len(rows[0].cells)]) if rows[0].numbers == rows[0].used else []
        return Table(rows, header, bracketed=True)
    if any(isinstance(item, dict) for item in items):
        return _from_records({_place(name, index): item for index, item in enumerate(items)})
    return None


def _rows(items: list[Any], name: str, start: int = 0) -> list[Row]:
    _check_count(items, name)
    rows = [Row(_place(name, index), item) for index, item in enumerate(items)][start:]
    for row in rows:
        if not _is_flat(row.cells):
            raise InputError(f"{row.place} is not a list of values, as the other points are.")
        if len(row.cells) != len(rows[0].cells):
            raise InputError(
                f"{row.place} has {len(row.cells)} values, but {rows[0].place} has "
                f"{len(rows[0].cells)}. Give every point the same."
            )
    return rows


def _from_records(records: Mapping[str, Any]) -> Table | None:
    flat = {
        place: dict(_fields(record)) if isinstance(record, dict) else {}
        for place, record in records.items()
    }
    header = list(dict.fromkeys(key for record in flat.values() for key in record))
    if not names_coordinates(header):
        lists = (v for r in records.values() if isinstance(r, dict) for v in r.values())
        if any(isinstance(inner, list) and not _is_flat(inner) for inner in lists):
            return None  # Floors or rooms, perhaps, each with its own list of points.
        if not any(sum(map(is_number, record.values())) >= 2 for record in flat.values()):
            return None
    if len(header) > MAX_COLUMNS:
        raise InputError(f"its points have more than {MAX_COLUMNS} different keys.")
    rows = [Row(place, [record.get(key) for key in header]) for place, record in flat.items()]
    return Table(rows, header)


def _fields(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A record's values, with those of ``position: {x, y}`` and ``position: [x, y]`` among them."""
    for key, value in record.items():
        if isinstance(value, dict):
            plain = key in ("properties", "geometry", "attributes", "data")
            yield from _fields(value, prefix if plain else f"{prefix}{key}.")
        elif not isinstance(value, list):
            yield prefix + key, value
        elif _is_flat(value) and len(value) in (2, 3):
            axes = ("lon", "lat", "z") if record.get("type") == "Point" else AXES
            unit = f" ({heading(key).unit})" if heading(key).unit else ""
            stem = "" if names_a_place(key) and not names_coordinates(record) else f"{key}."
            for axis, coordinate in zip(axes, value, strict=False):
                yield f"{prefix}{stem}{axis}{unit}", coordinate


def _from_mapping(data: dict[str, Any], name: str) -> Table | None:
    _check_count(data, name)
    lists = {key: value for key, value in data.items() if _is_flat(value) and value}
    has_columns = name in ("chargers", "sensors") or {"ids", *HARDWARE} & set(data)
    if has_columns and isinstance(data.get("points"), list):  # Nodes.to_dict
        rows = _rows(data["points"], name)
        if rows and len(rows[0].cells) in (2, 3):
            axes = zip(AXES, zip(*(row.cells for row in rows), strict=True), strict=False)
            names = {"ids": "id", "power_w": "eirp_w" if data.get("eirp") is True else "power_w"}
            named = {names.get(key, key): value for key, value in lists.items()}
            return _from_columns({axis: list(cells) for axis, cells in axes} | named, name)
    if names_coordinates(lists):
        return _from_columns(lists, name)
    if "columns" in lists and isinstance(data.get("data"), list):  # pandas, orient="split"
        return Table(_rows(data["data"], name), [as_text(cell) for cell in lists["columns"]])
    tables = {key: value for key, value in data.items() if isinstance(value, dict)}
    if names_coordinates(tables):  # pandas, orient="columns"
        keys = list(dict.fromkeys(key for column in tables.values() for key in column))
        _check_count(keys, name)
        if len(tables) <= MAX_COLUMNS:
            return _from_columns({n: [c.get(k) for k in keys] for n, c in tables.items()}, name)
    return _from_keyed(data, name)


def _from_columns(lists: Mapping[str, list[Any]], name: str) -> Table:
    count = next(len(lists[key]) for key in lists if heading(key).field in ("x", "lat"))
    for key, column in lists.items():
        _check_count(column, key)
        if heading(key).field and len(column) != count:
            raise InputError(f"{quoted(key)} has {len(column)} values for {count} points.")
    header = [key for key in lists if len(lists[key]) == count]
    if len(header) > MAX_COLUMNS:
        raise InputError(f"its points have more than {MAX_COLUMNS} different keys.")
    rows = [Row(_place(name, at), [lists[key][at] for key in header]) for at in range(count)]
    return Table(rows, header)


def _from_keyed(data: dict[str, Any], name: str) -> Table | None:
    """Points under their ids. Most entries must be points; the rest are then refused as such."""
    records = {}
    for key, value in data.items():
        record = {"position": value} if _is_point(value) else value
        records[f"entry {quoted(key)}"] = {"id": key} | record if isinstance(record, dict) else {}
    placed = [names_coordinates(dict(_fields(record))) for record in records.values()]
    for value, is_placed in zip(data.values(), placed, strict=True):
        inner = list(value.values()) if isinstance(value, dict) else value
        if not is_placed and isinstance(inner, list) and not _is_flat(inner):
            return None  # The points may be further in.
    return _from_records(records) if sum(placed) >= max(len(data) / 2, 1) else None
