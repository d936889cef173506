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


def ratio_row(
    what: str,
    ours: float,
    other: float,
    unit: str,
    at_least: float | None = None,
    at_most: float | None = None,
) -> Row:
    ratio = ours / other
    measured = f"{_figure(ratio)} times ({_figure(ours)} against {_figure(other)} {unit})"
    if at_least is not None:
        return Row(what, measured, f"at least {at_least:g} times", ratio >= at_least)
    if at_most is not None:
        return Row(what, measured, f"at most {at_most:g} times", ratio <= at_most)
    return Row(what, measured)


def seconds_row(what: str, seconds: float, at_most: float | None = None) -> Row:
    if at_most is None:
        return Row(what, f"{_figure(seconds)} s")
    return Row(what, f"{_figure(seconds)} s", f"at most {at_most:g} s", seconds <= at_most)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
