"""Probes as a table: a row for each, with each charger's phase in degrees, empty for off."""

import csv
import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import InputError, quoted
from chargesweep.files.bench.tables import distinct, mark_in, sheet_in, with_unit
from chargesweep.files.formats.cells import as_text, inert, is_blank, is_missing_number, number
from chargesweep.files.formats.text import naming
from chargesweep.model.arrays import Floats
from chargesweep.model.schedule import Schedule


class Probes(NamedTuple):
    numbers: list[int]
    phases: Floats
    chargers: list[str]


def numbered(ids: Sequence[str] | None, count: int) -> list[str]:
    """The ids if they tell the nodes apart, or else numbers from 1."""
    usable = ids is not None and all(ids) and len(set(ids)) == count
    return list(ids or ()) if usable else [str(at + 1) for at in range(count)]


def degrees(phase: float) -> str:
    return "" if np.isnan(phase) else f"{round(np.degrees(phase), 8) % 360:.12g}"


def probes_csv(probes: ArrayLike, chargers: Sequence[str] | None = None) -> str:
    """What ``chargesweep probe`` prints. Probes and chargers without ids count from 1."""
    phases, text = Schedule(probes).phases, io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["probe", *map(_heading, numbered(chargers, phases.shape[1]))])
    writer.writerows([at, *map(degrees, row)] for at, row in enumerate(phases.tolist(), 1))
    return text.getvalue()


def _heading(charger: str) -> str:
    """An id that ends like a unit is followed by the real one."""
    return inert(charger) + " (deg)" * (with_unit(charger).name != charger)


def parse_probes(data: bytes, name: str) -> Probes:
    with naming(name):
        columns, key, rows, numbers = sheet_in(data, name, "probes", "probe,c1,c2")
        used = range(key + 1, len(columns))
        if not used or not rows:
            raise InputError("holds no phases. Give the file that `chargesweep probe` printed.")
        for column in (columns[at] for at in used if columns[at].unit not in ("", "deg", "rad")):
            raise InputError(
                f"holds powers under {quoted(column.name)}, not phases. Name the probes first, "
                "and then the readings."
            )
        chargers = [columns[at].name for at in used]
        distinct(chargers, "charger")
        mark = mark_in([row.cell(at) for row in rows for at in used], lambda c: with_unit(c).name)
        phases = np.full((len(rows), len(used)), np.nan)
        for (down, across), _ in np.ndenumerate(phases):
            cell, column = rows[down].cell(used[across]), columns[used[across]]
            if is_blank(cell) or is_missing_number(cell) or as_text(cell).lower() == "off":
                continue
            if (value := number(with_unit(cell).name, mark)) is None or abs(value) > 720:
                raise InputError(
                    f"{rows[down].place} has {quoted(as_text(cell))} for charger "
                    f"{quoted(column.name)}. Write its phase in degrees, or nothing for off."
                )
            phases[down, across] = value if column.unit == "rad" else np.radians(value)
        first: dict[int, int] = {}
        for at, probe in enumerate(numbers):
            if not np.array_equal(phases[first.setdefault(probe, at)], phases[at], equal_nan=True):
                raise InputError(
                    f"{rows[first[probe]].place} and {rows[at].place} differ, and both are probe "
                    f"{probe}. Give each probe a number of its own."
                )
        return Probes(numbers, phases, chargers)
