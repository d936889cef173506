"""One row of the benchmark table, and the table in Markdown."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """``met`` is computed from the measurement, and is None for a figure that has no target."""

    what: str
    measured: str
    target: str = ""
    met: bool | None = None


def table(rows: Iterable[Row]) -> str:
    verdicts = {True: "met", False: "**missed**", None: ""}
    lines = [
        f"| {row.what} | {row.measured} | {row.target} | {verdicts[row.met]} |" for row in rows
    ]
    return "\n".join(["| what | measured | target | |", "|---|---|---|---|", *lines])
