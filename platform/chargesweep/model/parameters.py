"""Parameters are declared once, as annotations. Specs, forms, schemas and help derive from them."""

import inspect
import math
import types
import typing
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from numbers import Integral, Real
from typing import Annotated, Any, Literal

from chargesweep.errors import InputError, quoted, unknown

Value = bool | int | float | str
Kind = Literal["boolean", "integer", "number", "string"]
_KINDS: dict[object, Kind] = {bool: "boolean", int: "integer", float: "number", str: "string"}


@dataclass(frozen=True)
class About:
    """Describes a parameter: ``steps: Annotated[int, About("Phases on offer", low=1)] = 32``.

    ``when`` names another parameter, and then the values of it at which this one has an effect;
    with none listed, it must not be at its default. An ``optional`` parameter is left out of
    keys, files and tables while it is at its default, so adding one changes none of them.
    """

    help: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    when: tuple[str, ...] = ()
    optional: bool = False


@dataclass(frozen=True)
class Parameter:
    """One declared parameter. ``kind`` is its JSON type; ``low`` and ``high`` are inclusive.

    A default of None means that it is unset. ``when`` and ``optional`` are as in About.
    """

    name: str
    kind: Kind
    default: Value | None
    help: str = ""
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    when: tuple[str, ...] = ()
    optional: bool = False

    @property
    def condition(self) -> str:
        """When it has an effect, in words."""
        other, *values = self.when
        return f"{other} is {' or '.join(values) or 'set'}"

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.kind in ("boolean", "string"):
            return "true or false" if self.kind == "boolean" else "text"
        noun = "a whole number" if self.kind == "integer" else "a number"
        if self.low is not None and self.high is not None:
            return f"{noun} from {self.low:,.12g} to {self.high:,.12g}"
        if self.low is not None:
            return f"{noun} of at least {self.low:,.12g}"
        return noun if self.high is None else f"{noun} of at most {self.high:,.12g}"

    def check(self, value: object) -> Value:
        """The value in its canonical type, so that 4 and 4.0 make the same run."""
        if self.kind == "boolean" and isinstance(value, bool):
            return value
        if self.kind == "string" and isinstance(value, str):
            if self.choices and value not in self.choices:
                raise unknown("value", value, self.choices, self.name)
            if value.isprintable():
                return value
        if self.kind in ("integer", "number") and not isinstance(value, bool):
            number = _finite(value)
            number = snapped(number) if number and self.kind == "integer" else number
            if number is not None and self._in_range(number):
                if self.kind == "number":
                    return number + 0.0  # -0.0 becomes 0.0
                if number.is_integer():
                    return int(value) if isinstance(value, Integral) else int(number)
        raise InputError(f"must be {self.allowed}, not {quoted(value)}.", self.name)

    def parse(self, text: str) -> Value:
        """The value of text typed on a command line or into a form."""
        value: object = text.strip()
        if self.kind == "boolean":
            value = {"true": True, "false": False}.get(text.strip().lower(), text)
        elif self.kind != "string":
            with suppress(ValueError):
                value = float(text)
                value = int(text)
        return self.check(value)

    def json_schema(self) -> dict[str, Any]:
        schema = {
            "type": self.kind,
            "default": self.default,
            "description": f"{self.help} ({self.unit})" if self.unit else self.help,
            "minimum": self.low,
            "maximum": self.high,
            "enum": list(self.choices) or None,
        }
        return {key: value for key, value in schema.items() if value is not None}

    def _in_range(self, number: float) -> bool:
        return (self.low is None or number >= self.low) and (
            self.high is None or number <= self.high
        )


def snapped(number: float) -> float:
    """Without the noise of arithmetic: 0.3 for 0.1 + 0.2. Any other number keeps every digit."""
    short = float(f"{number:.10g}")
    return short if abs(short - number) <= 1e-14 * abs(number) < 0.01 else number


def _finite(value: object) -> float | None:
    with suppress(OverflowError):
        if isinstance(value, Real) and math.isfinite(value):
            return float(value)
    return None


@cache
def parameters_of(declarer: Callable[..., object]) -> Mapping[str, Parameter]:
    """The parameters of a dataclass or function: those of its arguments that have a default."""
    hints = typing.get_type_hints(declarer, include_extras=True)
    return {
        name: _declared(name, hints.get(name, type(argument.default)), argument.default)
        for name, argument in inspect.signature(declarer).parameters.items()
        if argument.default is not argument.empty
    }


def _declared(name: str, hint: Any, default: Value | None) -> Parameter:
    about = About("")
    if typing.get_origin(hint) is Annotated:
        hint, *extras = typing.get_args(hint)
        about = next((extra for extra in extras if isinstance(extra, About)), about)
    unset = default is None and typing.get_origin(hint) in (types.UnionType, typing.Union)
    if unset:
        hint = typing.get_args(hint)[0]
    choices = typing.get_args(hint) if typing.get_origin(hint) is Literal else ()
    kind = "string" if choices else _KINDS.get(hint)
    if kind is None:
        raise InputError("must be typed as bool, int, float, str or a Literal of strings.", name)
    parameter = Parameter(name, kind, None, choices=choices, **vars(about))
    return parameter if unset else replace(parameter, default=parameter.check(default))


def resolve(
    declared: Mapping[str, Parameter], given: Mapping[str, object], kind: str = "parameter"
) -> dict[str, Value]:
    """Every declared parameter's value: the given one, checked, or else its default, if any."""
    for name in given:
        if name not in declared:
            raise unknown(kind, name, declared)
    values = {}
    for name, parameter in declared.items():
        if (value := given.get(name, parameter.default)) is not parameter.default:
            values[name] = parameter.check(value)
        elif parameter.default is not None:
            values[name] = parameter.default
    return values


def applies(name: str, declared: Mapping[str, Parameter], values: Mapping[str, object]) -> bool:
    """Whether a parameter has an effect, given the values of the others that are set."""
    if not declared[name].when or declared[name].when[0] not in declared:
        return True
    other, *choices = declared[name].when
    value = values.get(other, declared[other].default)
    return value in choices if choices else value != declared[other].default


def no_effect(parameter: Parameter) -> InputError:
    return InputError(
        f"would have no effect unless {parameter.condition}. Set that, or remove it.",
        parameter.name,
    )


class Checked:
    """Base of the frozen dataclasses whose fields are all parameters."""

    def __post_init__(self) -> None:
        declarer: Callable[..., object] = type(self)
        declared, values = parameters_of(declarer), vars(self)
        changed = [each for name, each in declared.items() if values[name] is not each.default]
        values.update({each.name: each.check(values[each.name]) for each in changed})
        for each in changed:
            if values[each.name] != each.default and not applies(each.name, declared, values):
                raise no_effect(each)

    def to_dict(self) -> dict[str, Value]:
        """Its values, without the optional parameters that are at their defaults."""
        declarer: Callable[..., object] = type(self)
        return {
            name: value
            for name, each in parameters_of(declarer).items()
            if (value := getattr(self, name)) != each.default or not each.optional
        }
