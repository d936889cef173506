"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from typing import Literal

from chargesweep.files.formats.headings import UNITS, unit_named

Mark = Literal["point", "comma"]
_SIMPLE = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,30})?")
_EXPONENT = r"(?:[eEdD][-+]?[0-9]+)?"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands}'’\xa0\u202f][0-9]{{3}})+"
    whole = rf"(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?"
    bare = r"|\.[0-9]+" if decimal == "." else ""  # In "1 ,2" the comma is a separator.
    return re.compile(rf"[-+]?(?:{whole}{bare}){_EXPONENT}")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_ACCOUNTED = re.compile(r"\(([0-9.,]+)\)|([0-9.,]+)-")
"""A negative number as accounting formats write it."""
_MISSING = re.compile(r"(?i)[-+]?(?:nan|inf|infinity)|#?n/?a|null|none|-|\?+|#[a-z/0]+[!?]")
_PLAIN = {
    "point": str.maketrans("dD", "ee", ",'’\xa0\u202f"),
    "comma": str.maketrans("dD,", "ee.", ".'’\xa0\u202f"),
}
_WITH_UNIT = re.compile(r"([-+−]?[0-9.,]{1,40}(?:[eE][-+]?[0-9]{1,3})?)\s?([^\W\d]{1,12}|[%°])")


class Converted(str):
    """A number whose cell stated a unit. ``ratio`` takes it to the unit of its column."""

    ratio: Decimal


def number(cell: object, mark: Mark = "point") -> float | None:
    """The cell's finite value under this decimal mark, or None."""
    if isinstance(cell, str) and mark == "point" and _SIMPLE.fullmatch(cell):
        return float(cell)
    if isinstance(cell, str):
        text = cell.strip()
        if not text.isascii():
            kept = (c if c in "\xa0\u202f²³¹" else unicodedata.normalize("NFKC", c) for c in text)
            text = re.sub("^[−–]", "-", "".join(kept)) if len(text) < 400 else ""
        if accounted := _ACCOUNTED.fullmatch(text):
            text = f"-{accounted[1] or accounted[2]}"
        if len(text) > 400 or text.endswith(",") or not _PATTERNS[mark].fullmatch(text):
            return None
        cell = float(text.translate(_PLAIN[mark]))
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        with suppress(OverflowError):
            return float(cell) if math.isfinite(cell) else None
    return None


def is_number(cell: object) -> bool:
    return number(cell) is not None or number(cell, "comma") is not None


def split_unit(cell: object) -> tuple[str, str] | None:
    """The number and the unit of a cell such as ``400 cm``."""
    match = _WITH_UNIT.fullmatch(cell.strip()) if isinstance(cell, str) else None
    if match and is_number(match[1]) and unit_named(match[2]) in UNITS:
        return match[1], unit_named(match[2])
    return None


def is_quantity(cell: object) -> bool:
    return is_number(cell) or split_unit(cell) is not None


def is_missing_number(cell: object) -> bool:
    """Whether the cell is one of the things that stand where a number is not known."""
    return bool(_MISSING.fullmatch(as_text(cell)))


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def marks_shown(cells: Iterable[object]) -> set[Mark]:
    """The decimal marks that some cell proves: 1,5 and 1.5 do, 1,500 and 1.500 do not."""
    shown: set[Mark] = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            with_point, with_comma = number(cell), number(cell, "comma")
            if (with_point is None) != (with_comma is None):
                shown.add("comma" if with_point is None else "point")
    return shown


def as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return f"{cell:.0f}"
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).replace("\0", "").strip()


def inert(text: str) -> str:
    """Text that a spreadsheet would run gets a leading apostrophe."""
    runs = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if runs else text
