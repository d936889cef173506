"""The cells of a channel's table: complex numbers as programs write them, and ids."""

import math
import re
from collections.abc import Iterable

from chargesweep.errors import InputError, quoted
from chargesweep.files.formats.cells import Mark, as_text, is_blank, is_missing_number, number

_UNSIGNED = r"[\d.,]{1,60}(?:[ed][-+]?\d{1,3})?"
_COMPLEX = re.compile(
    rf"(?:([-+]?{_UNSIGNED})(?=[-+]))?([-+]?)(?:({_UNSIGNED})\*?(?:[ij]|im)|[ij]\*?({_UNSIGNED}))"
)
_UNIT = re.compile(r"(?:db|deg|rad|°)$")
_SPACES = str.maketrans("−–", "--", " \xa0")


def mark_of(cells: Iterable[object]) -> Mark:
    """No gain reaches a thousand, so a comma with no point anywhere is a decimal mark."""
    text = "".join(cell for cell in cells if isinstance(cell, str))
    return "comma" if "," in text and "." not in text else "point"


def complex_in(cell: object, mark: Mark) -> complex | None:
    """NaN for a cell that is blank or says that it is missing. None for any other text."""
    if (plain := number(cell, mark)) is not None:
        return complex(plain)
    text = as_text(cell)[:200].lower().translate(_SPACES).strip("()[]{}'")
    if found := _COMPLEX.fullmatch(text.replace("+-", "-")):
        real, imag = number(found[1] or "0", mark), number(found[3] or found[4], mark)
        if real is not None and imag is not None:
            return complex(real, -imag if found[2] == "-" else imag)
    if (plain := number(_UNIT.sub("", text), mark)) is not None:
        return complex(plain)
    if text in ("-inf", "-infinity"):  # No signal, in decibels.
        return complex(-math.inf)
    missing = is_blank(cell) or is_missing_number(cell) or re.search("^nan[-+]|[-+]nan", text)
    return complex(math.nan) if missing else None


def value_at(cell: object, mark: Mark, place: str) -> complex:
    value = complex_in(cell, mark)
    if value is None:
        raise InputError(
            f"{place} has {quoted(as_text(cell))}, where a number with a decimal {mark} belongs. "
            "Correct it."
        )
    return value


def id_in(cell: object) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return re.sub(r"^'(?=[-=+@])", "", as_text(cell))
