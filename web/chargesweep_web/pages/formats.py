"""How the pages write numbers and times."""

import math
import re
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any

import tomli_w
from markupsafe import Markup, escape

from chargesweep.analysis.notes import counted, outcomes_text, settings
from chargesweep.analysis.styles import DASHES
from chargesweep.model.verifier import as_percent
from chargesweep.sweeps.planning import shown_value
from chargesweep.sweeps.storage import size_text

_UNITS = (("d", 86_400), ("h", 3_600), ("min", 60), ("s", 1))
_TOML_LIST = re.compile(r"^(\w+ = \[)\n((?: {4}.*,\n)+)\]$", re.MULTILINE)
_TOML_WIDTH = 88


def figure(value: float | None) -> str:
    """Four significant digits, and every digit before the point."""
    if value is None:
        return "–"
    if math.isinf(value):
        return "never"
    return f"{value:,.0f}" if abs(value) >= 999.95 else f"{value:.4g}"


def interval(low: float | None, high: float | None) -> str:
    if low is None:
        return "–"
    return f"{figure(low)} to {'∞' if high is None else figure(high)}"


def p_value(p: float | None) -> str:
    return "–" if p is None else "< 0.001" if p < 0.001 else f"{p:.3f}"


def duration(seconds: float | None) -> str:
    """As in "60 µs", "4.2 s" or "3 h 20 min"."""
    if seconds is None:
        return "–"
    if seconds < 59.5:
        scale, unit = (
            (1e6, "µs") if 0 < seconds < 1e-3 else (1e3, "ms") if 0 < seconds < 1 else (1, "s")
        )
        return f"{float(f'{seconds * scale:.3g}'):g} {unit}"
    whole = round(seconds)
    index = next(index for index, (_, size) in enumerate(_UNITS) if whole >= size)
    (unit, size), (next_unit, next_size) = _UNITS[index : index + 2]
    rest = whole % size // next_size
    return f"{whole // size} {unit}" + (f" {rest} {next_unit}" if rest else "")


def ago(moment: float) -> Markup:
    """The server does not know the reader's time zone, so a date is given only after a week."""
    when, elapsed = datetime.fromtimestamp(moment, UTC), time.time() - moment
    text = next(
        (f"{elapsed // size:.0f} {unit} ago" for unit, size in _UNITS[:3] if elapsed >= size),
        "just now",
    )
    return Markup('<time datetime="{}" title="{}">{}</time>').format(
        when.isoformat(timespec="seconds"),
        f"{when:%Y-%m-%d %H:%M:%S} UTC",
        f"on {when:%Y-%m-%d}" if elapsed > 7 * 86_400 else text,
    )


def with_code(text: str) -> Markup:
    """One of our own messages, with what stands in backticks set as code."""
    parts = text.split("`")
    if len(parts) % 2 == 0:
        return escape(text)
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(part) if odd % 2 else part for odd, part in enumerate(parts))


def toml_text(table: Mapping[str, Any]) -> str:
    """With short lists on one line, as people write them. tomli-w gives each item its own."""

    def joined(found: re.Match[str]) -> str:
        items = " ".join(line.lstrip(" ") for line in found[2].split("\n")).strip(", ")
        line = f"{found[1]}{items}]"
        return line if len(line) <= _TOML_WIDTH else found[0]

    return _TOML_LIST.sub(joined, tomli_w.dumps(table))


FILTERS: dict[str, Callable[..., Any]] = {
    "thousands": "{:,}".format,
    "counted": counted,
    "figure": figure,
    "percent": as_percent,
    "interval": interval,
    "p_value": p_value,
    "duration": duration,
    "size": size_text,
    "ago": ago,
    "with_code": with_code,
    "outcomes": outcomes_text,
    "settings": settings,
    "toml": toml_text,
    "shown": shown_value,
    "zipped": lambda values: [(value, value) for value in values],
    "dashes": lambda dash: " ".join(f"{2 * length:g}" for length in DASHES[dash]) or "none",
}
