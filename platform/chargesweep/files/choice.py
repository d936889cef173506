"""The content of ``--columns``, and the tables and rows that it picks from a file."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from chargesweep.errors import InputError, quoted, unknown
from chargesweep.files.formats import advice
from chargesweep.files.formats.cells import Mark, as_text, is_number, number
from chargesweep.files.formats.detection import tables_in
from chargesweep.files.formats.tables import Row, Table, side_by_side
from chargesweep.files.formats.text import naming, notices
from chargesweep.files.formats.trees import without_indices

_MARKS: dict[str, Mark] = {"point": "point", "comma": "comma"}
_NEXT_ITEM = re.compile(r",(?![^,()]*\))")


@dataclass(frozen=True)
class Choice:
    items: tuple[str, ...] = ()
    """What the columns hold."""
    source: str | None = None
    mark: Mark | None = None
    origin: tuple[float, float] | None = None
    skip: int = 0
    where: tuple[tuple[str, str], ...] = ()
    shift: tuple[float, ...] = ()
    settings: tuple[str, ...] = ()
    """All but the items, as typed."""


def parse_choice(text: str | None) -> Choice:
    text = re.sub(r"^--(\w+-)?columns[ =]", "", (text or "").strip()).strip()
    text = re.sub(r"^'(.*)'$", r"\1", text)  # Advice that was pasted into a form.
    listed = _NEXT_ITEM.split(text[:20_000]) if re.search("[,=]", text) else text.split()
    parts = [part.strip() for part in listed]
    typed = tuple(filter(advice.is_setting, parts))
    pairs = [(key.strip(), value.strip()) for key, _, value in (e.partition("=") for e in typed)]
    settings, skip = dict(pairs), dict(pairs).get("skip", "0")
    if settings.get("decimal", "point") not in _MARKS:
        raise unknown("decimal mark", settings["decimal"], _MARKS, "--columns")
    origin = _numbers(settings.get("origin", "0/0"))
    if len(origin) != 2 or abs(origin[0]) > 90 or abs(origin[1]) > 360:
        raise InputError("origin is latitude/longitude, as in origin=45.2/5.8.", "--columns")
    shift = _numbers(settings.get("shift", ""))
    if "shift" in settings and len(shift) not in (2, 3):
        raise InputError("shift is x/y or x/y/z in metres, as in shift=-500/20.", "--columns")
    if not re.fullmatch("[0-9]{1,7}", skip):
        raise InputError("skip is a number of lines, as in skip=1.", "--columns")
    return Choice(
        tuple(part for part in parts if not advice.is_setting(part)),
        settings.get("from"),
        _MARKS.get(settings.get("decimal", "")),
        (origin[0], origin[1]) if "origin" in settings else None,
        int(skip),
        tuple((k.removeprefix(advice.WHERE).strip(), v) for k, v in pairs if " " in k),
        shift,
        typed,
    )


def _numbers(text: str) -> tuple[float, ...]:
    values = [number(part) for part in text.split("/")]
    return () if None in values else tuple(value or 0.0 for value in values)


@contextmanager
def reading(name: str, choice: Choice) -> Iterator[None]:
    """Messages raised inside name the file, and their advice keeps what is already chosen."""
    with naming(name), advice.advising(settings=choice.settings, items=choice.items):
        yield


def shared_origin(choices: Sequence[str | None]) -> str:
    """The origin that any of a site's files is given, to be advised for the others."""
    given = [each for text in choices for each in re.findall(r"origin *= *([^,' ]+)", text or "")]
    if len(set(map(_numbers, given))) > 1:
        notices.warning(
            "The files have different origins (%s), which moves the chargers against the "
            "sensors. Give both the same.",
            " and ".join(dict.fromkeys(given)),
        )
    return given[0] if given else ""


def tables_of(data: bytes, name: str, choice: Choice) -> list[Table]:
    """The file's tables, or with ``from=`` the one of that name."""
    tables = tables_in(data, name, choice.source, choice.skip)
    if choice.source is None:
        return tables if choice.items else [part for t in tables for part in side_by_side(t)]
    wanted, parts = choice.source.casefold(), [part for t in tables for part in side_by_side(t)]
    for table in (*tables, *parts):
        if table.name.casefold() == wanted:
            return [table]
    inside = [
        table
        for table in parts
        for path in {table.name.casefold(), without_indices(table.name).casefold()}
        if f"{path}.".startswith(f"{wanted}.")
    ]
    inside = list({table.name: table for table in inside}.values())
    if not inside:
        raise unknown("sheet, variable, curve or key", choice.source, names_of(parts))
    return [_joined(inside, choice.source)] if len(names_of(inside)) == 1 else inside


def names_of(tables: Sequence[Table]) -> list[str]:
    """What ``from=`` takes. Lists under the same key in each item of a list go by one name."""
    return list(dict.fromkeys(without_indices(table.name) for table in tables))


def _joined(tables: list[Table], name: str) -> Table:
    first, header = tables[0], list(dict.fromkeys(n for table in tables for n in table.header))
    shapes = {(bool(t.header), t.remarks, 0 if t.header else t.width) for t in tables}
    if len(shapes) > 1:
        raise InputError(
            f"the lists under {quoted(name)} differ in their columns or units. Choose one, as in "
            f"{advice.columns(f'from={first.name}')}."
        )
    rows = [
        Row(row.place, [*map(dict(zip(table.header, row.cells, strict=False)).get, header)])
        if header
        else row
        for table in tables
        for row in table.rows
    ]
    return replace(first, rows=rows, header=header)


def find_column(table: Table, name: str) -> int | None:
    for names in (list(table.header), [each.casefold() for each in table.header]):
        for wanted in (name, name.casefold()):
            if wanted and wanted in names:
                return names.index(wanted)
    return None


def column_index(table: Table, name: str) -> int:
    """A column that the user gave by its name, or by its number from 1."""
    width = max(table.width, len(table.header))
    if name.isdecimal() and len(name) < 6 and 1 <= int(name) <= width:
        return int(name) - 1
    index = find_column(table, name)
    if index is None:
        choices = [name for name in table.header if name] or map(str, range(1, width + 1))
        raise unknown("column", name, choices, "--columns")
    return index


def rows_where(table: Table, choice: Choice) -> Table:
    for name, wanted in choice.where:
        index = column_index(table, name)
        for row in table.rows if is_number(wanted) else ():
            if not is_number(row.cell(index)):
                raise InputError(
                    f"{row.place}: {table.label(index)} has {quoted(as_text(row.cell(index)))}, "
                    f"which may or may not stand for {wanted}. Correct it, or delete the row."
                )
        rows = [row for row in table.rows if value_of(row.cell(index)) == value_of(wanted)]
        if not rows:
            raise InputError(
                f"{table.label(index)} is never {quoted(wanted)}. It holds "
                f"{listed_values(table, index)}."
            )
        table = replace(table, rows=rows)
    return table


def value_of(cell: object) -> str:
    """A cell as ``where`` compares it: 868 and 868,0 are the same, and case does not matter."""
    value = next((v for v in (number(cell), number(cell, "comma")) if v is not None), None)
    return as_text(cell if value is None else value).replace(",", " ").casefold()


def listed_values(table: Table, index: int) -> str:
    values = [value[:30] or "nothing" for value in Counter(map(value_of, table.column(index)))]
    return ", ".join(values[:12]) + (f" and {len(values) - 12:,} more" if values[12:] else "")
