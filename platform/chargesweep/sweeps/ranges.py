"""An axis's values as people give them: a range in words, or a range or an array in Python."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from chargesweep.errors import InputError, quoted
from chargesweep.limits import MAX_RUNS
from chargesweep.model.parameters import snapped

MAX_RANGE = 10_000
FORMS = "8 to 24 by 4, 1 to 64 times 2, or 0.001 to 1 in 7 log values"
_NUMBER = r"[-+]?(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:e[-+]?\d{1,2})?"
_RANGE = re.compile(
    rf"(?P<start>{_NUMBER}) to (?P<stop>{_NUMBER})(?: by (?P<step>{_NUMBER})"
    rf"| (?:times |(?:by )?[x×*] ?)(?P<factor>{_NUMBER})"
    r"| in (?P<count>\d{1,9})(?P<log> log)?(?: values| points)?)?"
)


def numbers_in(text: str) -> list[str]:
    """The words of "1, 2, 8 to 24 by 4", with each range written out."""
    return [word for part in re.split("[,;]", text) for word in _numbers(part)]


def values_of(given: Any) -> Any:
    """A list of plain values, if ``given`` stands for one. Anything else is left to be refused."""
    if isinstance(given, str) and "to" in given.lower().split():
        given = list(map(_number, numbers_in(given)))
    elif isinstance(given, range | np.ndarray) and _size(given) > MAX_RUNS:
        raise InputError(f"has more than {MAX_RUNS:,} values, the limit of runs in a sweep.")
    values = plain(given)
    floats = (
        [each for each in values if isinstance(each, float)] if isinstance(values, list) else []
    )
    if floats and min(floats) < 0 < (top := max(floats)) < math.inf:
        # Steps across zero, as np.arange(-0.3, 0.3, 0.1) takes them, miss it by a rounding error.
        return [0.0 if isinstance(v, float) and abs(v) < 1e-15 * top else v for v in values]
    return values


def plain(given: Any, depth: int = 4) -> Any:
    """With Python's own types in place of NumPy's and of ranges, and floats without noise."""
    if getattr(given, "dtype", None) in (np.float32, np.float16):
        given = np.asarray(given).astype(str).astype(float)  # As it prints: 0.1, not 0.10000000149.
    if hasattr(given, "tolist"):
        given = given.tolist()
    if isinstance(given, float):
        return snapped(given)
    if depth and isinstance(given, Mapping):
        return {key: plain(value, depth - 1) for key, value in given.items()}
    if depth and isinstance(given, list | tuple | range) and _size(given) <= MAX_RUNS:
        return [plain(each, depth - 1) for each in given]
    return given


def _size(values: Any) -> int:
    return int(values.size) if isinstance(values, np.ndarray) else len(values[: MAX_RUNS + 1])


def _number(word: str) -> int | float:
    if not re.fullmatch(_NUMBER, word.lower()):
        raise InputError(f"{quoted(word)} is not a number. Write a range as {FORMS}.")
    return int(word) if re.fullmatch(r"[-+]?\d+", word) else float(word)


def _numbers(part: str) -> list[str]:
    words = part.lower().split()
    found = _RANGE.fullmatch(" ".join(words))
    if found is None:
        if "to" in words:
            raise InputError(f"{quoted(part.strip())} is no range. Write one as {FORMS}.")
        if any(re.match(r"0\d", word) for word in words):
            raise InputError("has a comma or a space inside a number. Write 1000 or 0.05.")
        return words
    # In decimal, so that 0.1 to 0.3 by 0.1 ends at 0.3 and shares its runs with a typed 0.3.
    start, stop = Decimal(found["start"]), Decimal(found["stop"])
    step, factor = Decimal(found["step"] or 1), Decimal(found["factor"] or 2)
    if step <= 0 or stop < start:
        raise InputError("a range must rise, in steps above 0, as in 8 to 24 by 4.")
    if (found["factor"] or found["log"]) and (start <= 0 or factor <= 1):
        raise InputError("a logarithmic range needs a start above 0 and a factor above 1.")
    if found["factor"]:
        count = _few(int((stop / start).ln() / factor.ln() + Decimal("1e-20")) + 1)
        return [_text(start * factor**index) for index in range(count)]
    if not found["count"]:
        count = _few(int((stop - start) / step) + 1)
        return [_text(start + index * step) for index in range(count)]
    if (count := _few(int(found["count"]))) < 2:
        raise InputError("a range has at least 2 values.")
    spaced = np.geomspace if found["log"] else np.linspace
    return list(map(_text, values_of(spaced(float(start), float(stop), count))))


def _text(number: Decimal | float) -> str:
    return repr(float(number)).removesuffix(".0")


def _few(count: int) -> int:
    if count > MAX_RANGE:
        raise InputError(f"the range has {count:,} values; the limit is {MAX_RANGE:,}.")
    return count
