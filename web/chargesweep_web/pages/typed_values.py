"""Values as people type them into the form, and back."""

import csv
import io
import re
from collections.abc import Sequence
from decimal import Decimal

from chargesweep.errors import InputError, quoted
from chargesweep.model.parameters import Parameter, Value
from chargesweep.sweeps.planning import shown_value

MAX_RANGE = 10_000
_EMPTY = '""'
"""A blank field means the default, so empty text needs a spelling of its own."""
_NUMBER = r"[-+]?(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:e[-+]?\d{1,2})?"
_RANGE = re.compile(rf"({_NUMBER}) to ({_NUMBER})(?: by ({_NUMBER}))?")


def typed(value: Value) -> str:
    return shown_value(value) or _EMPTY


def value_in(text: str, parameter: Parameter) -> Value:
    return parameter.parse("" if text == _EMPTY else text)


def typed_list(values: Sequence[Value]) -> str:
    def cell(value: Value) -> str:
        line = io.StringIO()
        csv.writer(line).writerow([shown_value(value)])
        return line.getvalue().rstrip("\r\n")

    return ", ".join(map(cell, values))


def all_choices(parameter: Parameter) -> tuple[str, ...]:
    return ("true", "false") if parameter.kind == "boolean" else parameter.choices


def values_in(text: str, parameter: Parameter) -> list[Value]:
    """As in "8, 12, 16" or "8 to 24 by 4". Blank is every choice, where there is a set of them."""
    if parameter.kind == "string" and not parameter.choices:
        try:
            words = next(csv.reader([text.strip()], skipinitialspace=True))
        except csv.Error:
            raise InputError("must be a list of short texts, with commas between them.") from None
    elif choices := all_choices(parameter):
        words = [word for word in re.split("[,;]", text) if word.strip()] or list(choices)
    else:
        words = [word for part in re.split("[,;]", text) for word in _numbers(part)]
    if not words:
        raise InputError("needs at least one value.")
    return list(map(parameter.parse, words))


def _numbers(part: str) -> list[str]:
    words = part.lower().split()
    found = _RANGE.fullmatch(" ".join(words))
    if found is None:
        if "to" in words:
            raise InputError(f"{quoted(part.strip())} is no range. Write one as 8 to 24 by 4.")
        if any(re.match(r"0\d", word) for word in words):
            raise InputError("has a comma or a space inside a number. Write 1000 or 0.05.")
        return words
    # In decimal, so that 0.1 to 0.3 by 0.1 ends at 0.3 and shares its runs with a typed 0.3.
    start, stop, step = (Decimal(text or 1) for text in found.groups())
    if step <= 0 or stop < start:
        raise InputError("a range must rise, in steps above 0, as in 8 to 24 by 4.")
    count = int((stop - start) / step) + 1
    if count > MAX_RANGE:
        raise InputError(f"the range has {count:,} values; the limit is {MAX_RANGE:,}.")
    return [str(start + index * step) for index in range(count)]
