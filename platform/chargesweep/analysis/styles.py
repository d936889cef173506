"""Each algorithm's colour, marker and dash: the same in the browser, in print and in LaTeX.

The hues start from the colour-blind palettes of Okabe and Ito and of Paul Tol. No line relies on
its colour: each has its own marker, so the charts also work in grey.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, ConfigDict

from chargesweep.solving.base import Phases
from chargesweep.sweeps.plan import Algorithm

Dash = Literal["solid", "dot", "dashdot", "longdashdot", "longdash", "dash"]

DASHES: dict[Dash, tuple[float, ...]] = {
    "solid": (),
    "dot": (1, 1.5),
    "dashdot": (4, 1.5, 1, 1.5),
    "longdashdot": (8, 2, 1, 2),
    "longdash": (8, 2.5),
    "dash": (3.5, 2.5),
}
"""Lengths on and off, in line widths."""
SHAPES = {
    "circle": ("o", "*", 0),
    "square": ("s", "square*", 0),
    "diamond": ("D", "square*", 45),
    "triangle-up": ("^", "triangle*", 0),
    "triangle-down": ("v", "triangle*", 180),
    "pentagon": ("p", "pentagon*", 0),
    "triangle-left": ("<", "triangle*", 90),
    "triangle-right": (">", "triangle*", 270),
    "star": ("*", "star", 0),
    "x": ("X", "x", 0),
    "cross": ("P", "+", 0),
    "diamond-tall": ("d", "diamond*", 0),
    "hexagon": ("h", "10-pointed star", 0),
}
"""By plotly's name: matplotlib's marker, and pgfplots' mark with its rotation."""


class Style(BaseModel):
    """``marker`` and ``dash`` are plotly's ``marker.symbol`` and ``line.dash``."""

    model_config = ConfigDict(frozen=True)

    colour: str
    """#RRGGBB, for a light background."""
    dark_colour: str
    marker: str | None
    """None for a floor, which is a bare line."""
    dash: Dash


def _style(colour: str, dark_colour: str, marker: str | None, dash: Dash) -> Style:
    return Style(colour=colour, dark_colour=dark_colour, marker=marker, dash=dash)


BUILT_IN_STYLES = {
    "round-pick": _style("#0072B2", "#56B4E9", "circle", "solid"),
    "random": _style("#767676", "#B0B0B0", "x", "dot"),
    "set-greedy": _style("#882255", "#F07C96", "triangle-left", "dashdot"),
    "set-balanced": _style("#85851C", "#CCCC66", "triangle-right", "longdashdot"),
    "genetic": _style("#C2619A", "#D9A3E8", "pentagon", "dashdot"),
    "exact": _style("#111111", "#F2F2F2", "star", "solid"),
    "fast-pick": _style("#332288", "#A79BF0", "triangle-down", "longdashdot"),
    "weight-greedy": _style("#D55E00", "#FF8C42", "square", "solid"),
    "random-round-pick": _style("#B88600", "#F0D35A", "triangle-up", "dot"),
    "column-generation": _style("#008A63", "#2ED19F", "diamond", "solid"),
    "safe-greedy": _style("#117788", "#6FD3E0", "cross", "dashdot"),
    "all-on": _style("#8B4A2B", "#D9A284", "diamond-tall", "dot"),
    "random-phases": _style("#5C6B9E", "#AEB9E0", "hexagon", "dot"),
}
FLOOR_STYLES: dict[Phases, Style] = {
    "adjustable": _style("#444444", "#CCCCCC", None, "dash"),
    "fixed": _style("#8A8A8A", "#909090", None, "longdash"),
}
GRID_STYLE = _style("#444444", "#CCCCCC", None, "dot")
_OTHER_COLOURS = (
    ("#AA3377", "#EE88BB"),
    ("#1F93B8", "#7FD6F0"),
    ("#7A4A12", "#D2A56D"),
    ("#5B3FC4", "#B5A3FF"),
    ("#CC3344", "#FF8A8A"),
    ("#225522", "#8FCB7A"),
    ("#003F7F", "#7FA8E8"),
    ("#8C8C00", "#E3E36B"),
)
_OTHER_MARKERS = [f"{shape}-open" for shape in list(SHAPES)[: len(_OTHER_COLOURS)]]
_OTHER_DASHES: tuple[Dash, ...] = ("solid", "dashdot", "dot", "longdashdot")


def styles_of(algorithms: Sequence[Algorithm]) -> list[Style]:
    """A style for each. Pass all of a sweep's, shown or not, so that hiding one changes none.

    A built-in scheduler has its own, with a filled marker. A variant, a plug-in or a repeat in an
    overlaid sweep has an open marker, chosen by a hash of its name and own options; it moves on
    to a free one only if an earlier algorithm of the list has taken that.
    """
    styles: list[Style] = []
    taken: list[tuple[int, int]] = []
    for algorithm in algorithms:
        own = None if algorithm.pinned else BUILT_IN_STYLES.get(algorithm.name)
        if own is None or own in styles:
            colour, marker = _free_pair(_hash(algorithm), taken)
            taken.append((colour, marker))
            dash = _OTHER_DASHES[(colour + marker) % len(_OTHER_DASHES)]
            own = _style(*_OTHER_COLOURS[colour], _OTHER_MARKERS[marker], dash)
        styles.append(own)
    return styles


def _hash(algorithm: Algorithm) -> int:
    own = {name: algorithm.options[name] for name in algorithm.pinned}
    content = json.dumps([algorithm.name, own], sort_keys=True).encode()
    return int.from_bytes(hashlib.blake2b(content, digest_size=4).digest(), "little")


def _free_pair(start: int, taken: list[tuple[int, int]]) -> tuple[int, int]:
    """The first pair from ``start`` on whose colour and marker have been used least."""
    size = len(_OTHER_COLOURS)
    pairs = [divmod((start + step) % size**2, size) for step in range(size**2)]
    used = Counter(taken)
    colours, markers = Counter(pair[0] for pair in taken), Counter(pair[1] for pair in taken)
    return min(pairs, key=lambda pair: (used[pair], markers[pair[1]], colours[pair[0]]))
