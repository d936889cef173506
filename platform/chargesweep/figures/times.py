"""Times on an axis: "150 µs", not 0.00015."""

import math

_UNITS = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))
_SECONDS = " (s)"


def is_time(label: str) -> bool:
    return label.endswith(_SECONDS)


def untimed(label: str) -> str:
    """The title of an axis whose ticks carry their units."""
    return label.removesuffix(_SECONDS)


def time_text(seconds: float, digits: int = 7) -> str:
    seconds = float(f"{seconds:.{digits}g}")
    size, unit = next((each for each in _UNITS if abs(seconds) >= each[0]), _UNITS[-1])
    return f"{seconds / size:,.10g} {unit}" if seconds else "0"


def round_numbers(low: float, high: float, log: bool, most: int = 7) -> list[float]:
    """Places for ticks."""
    if log and high > 5 * low:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for steps in ((1, 2, 5), (1,)):
            values = [step * 10.0**power for power in powers for step in steps]
            if len(values := [each for each in values if low <= each <= high]) <= most:
                break
        return values[:: math.ceil(len(values) / most)]
    unit = 10.0 ** math.floor(math.log10((high - low) / most))
    unit *= next(step for step in (1, 2, 5, 10) if (high - low) / (unit * step) <= most)
    return [unit * step for step in range(math.ceil(low / unit), math.floor(high / unit) + 1)]


def time_ticks(limits: tuple[float, float], log: bool, most: int = 7) -> list[tuple[float, str]]:
    return [(each, time_text(each)) for each in round_numbers(*limits, log, most) if each >= 0]
