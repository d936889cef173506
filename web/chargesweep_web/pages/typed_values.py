"""Values as people type them into the form, and back."""

import csv
import io
import re
from collections.abc import Sequence

from chargesweep.errors import InputError
from chargesweep.model.parameters import Parameter, Value
from chargesweep.sweeps.planning import shown_value
from chargesweep.sweeps.ranges import MAX_RANGE as MAX_RANGE
from chargesweep.sweeps.ranges import numbers_in

_EMPTY = '""'
"""A blank field means the default, so empty text needs a spelling of its own."""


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
        words = numbers_in(text)
    if not words:
        raise InputError("needs at least one value.")
    return list(map(parameter.parse, words))
