"""A heat map's colours and texts: the same in the browser, in print and in LaTeX.

No cell relies on its colour, unless the map is too dense for text.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from string import ascii_uppercase

import numpy as np

from chargesweep.analysis.charts import Axis
from chargesweep.analysis.heat_maps import SIGNS, Cell, HeatMap
from chargesweep.figures.times import is_time, round_numbers, time_text, untimed

_RISING = ("#FFF6C9", "#9ED9B4", "#35A3B8", "#22569E", "#101C52")
_BETTER_TO_WORSE = ("#14508F", "#5FA3D0", "#E9F1F6", "#FAEFE3", "#EE9C55", "#A83F08")
_UNDECIDED, _INFINITE, _WHITE = "#C9C9C9", "#000000", "#FFFFFF"
_SCALE_STEPS = 40


@dataclass(frozen=True)
class Tile:
    text: str
    fill: str | None = None
    """#RRGGBB. None is no mark."""
    signs: str = ""

    @property
    def ink(self) -> str:
        """Black or white, whichever has more contrast by WCAG's formula."""
        red, green, blue = (((each / 255 + 0.055) / 1.055) ** 2.4 for each in self.rgb)
        return _WHITE if 0.2126 * red + 0.7152 * green + 0.0722 * blue < 0.18 else "#000000"

    @property
    def rgb(self) -> bytes:
        return bytes.fromhex((self.fill or _WHITE)[1:])


class Tiles:
    """``panels`` has each one's title, and its tiles by row and column. Row 0 is at the bottom."""

    def __init__(self, chart: HeatMap) -> None:
        self.chart, kind = chart, chart.view.chart
        self.across, self.up = _headings(chart.x), _headings(chart.facet)
        self._timed = kind == "heat" and is_time(chart.metric_label)
        self._log = kind == "ratio" or chart.view.log_y
        self.title = chart.value_label
        if self._timed:
            self.title = self.title.replace(chart.metric_label, untimed(chart.metric_label))
        cells = [cell for panel in chart.panels for cell in panel.cells]
        values = [self._scaled(cell.value) for cell in cells if cell.value is not None]
        self._low, self._high = min(values, default=0.0), max(values, default=0.0)
        self._stops: Sequence[str] = _RISING
        if kind == "ratio":
            self._high = max(-self._low, self._high, math.log10(1.1))
            self._low = -self._high
            self._stops = _BETTER_TO_WORSE[:: 1 if chart.lower_is_better else -1]
        self._keys: dict[Tile, str] = {}
        shown = [line for line in chart.lines if line.shown and kind == "winner"]
        self._winners = {
            line.label: Tile(ascii_uppercase[index % 26] * (1 + index // 26), line.style.colour)
            for index, line in enumerate(shown)
        }
        self._keys |= {tile: label for label, tile in self._winners.items()}  # Losers too.
        tile = {"heat": self._value, "ratio": self._ratio, "winner": self._winner}[kind]
        self.panels = [
            (panel.label, {(cell.row, cell.column): tile(cell) for cell in panel.cells})
            for panel in chart.panels
        ]
        self.keys = sorted(self._keys.items(), key=lambda e: (not e[0].text.isalpha(), e[0].text))
        """Sample tiles, and what each means."""
        used = {sign for cell in cells for sign in cell.signs}
        self.signs = {sign: words for sign, words in SIGNS.items() if sign in used}
        self.scale: list[str] = []
        """The colours of a bar from left to right. Empty if there is none."""
        self.ticks: list[tuple[float, str]] = []
        """Along the bar, from 0 to 1."""
        if values and self._high > self._low:
            self.scale = [self._colour((at + 0.5) / _SCALE_STEPS) for at in range(_SCALE_STEPS)]
            self.ticks = [(self._share(each), self._text(each)) for each in self._marks()]

    def _marks(self) -> list[float]:
        low, high = (10**each if self._log else each for each in (self._low, self._high))
        if self.chart.view.chart == "ratio":
            return [low, math.sqrt(low), 1.0, math.sqrt(high), high]
        return round_numbers(low, high, self._log, 6)

    def _scaled(self, value: float) -> float:
        return math.log10(value) if self._log else value

    def _share(self, value: float) -> float:
        width = self._high - self._low
        return (self._scaled(value) - self._low) / width if width else 0.5

    def _colour(self, share: float) -> str:
        channels = np.array([list(bytes.fromhex(stop[1:])) for stop in self._stops]).T
        places = np.linspace(0, 1, len(self._stops))
        if len(places) == len(_BETTER_TO_WORSE):  # The two sides of 1 meet without a blend.
            places = np.array([0, 0.25, 0.4999, 0.5001, 0.75, 1])
        return "#" + bytes(round(np.interp(share, places, each)) for each in channels).hex().upper()

    def _text(self, value: float) -> str:
        if self._timed:
            return time_text(value, 3)
        return f"{value:,.0f}" if 999.5 <= abs(value) < 1e6 else f"{value:.3g}"

    def _keyed(self, cell: Cell, text: str, fill: str | None, meaning: str) -> Tile:
        self._keys[Tile(text, fill)] = meaning
        return Tile(text, fill, cell.signs)

    def _value(self, cell: Cell) -> Tile:
        if cell.value is not None:
            return Tile(self._text(cell.value), self._colour(self._share(cell.value)), cell.signs)
        if cell.n:
            return self._keyed(cell, "∞", _INFINITE, "never full, or not solved")
        return self._keyed(cell, "–", None, "no mark")

    def _ratio(self, cell: Cell) -> Tile:
        if not cell.n:
            return self._keyed(cell, "–", None, "no pairs")
        if cell.verdict == "tied":
            return self._keyed(cell, "=", _UNDECIDED, "tied on every deployment")
        text = "" if cell.value is None else self._text(cell.value)
        if cell.verdict == "inconclusive":
            self._keyed(cell, "( )", _UNDECIDED, "not shown to differ")
            return Tile(f"({text or ' '})", _UNDECIDED, cell.signs)
        side = _BETTER_TO_WORSE[1 if cell.verdict == "better" else -2]
        self._keyed(cell, "", side, cell.verdict)
        fill = side if cell.value is None else self._colour(self._share(cell.value))
        return Tile(text or cell.verdict, fill, cell.signs)

    def _winner(self, cell: Cell) -> Tile:
        if cell.winner:
            return replace(self._winners[cell.winner], signs=cell.signs)
        if cell.verdict == "no pairs":
            return self._keyed(cell, "–", None, "no pairs")
        if cell.verdict == "tied":
            return self._keyed(cell, "=", _UNDECIDED, "the best tie on every deployment")
        return self._keyed(cell, "?", _UNDECIDED, "undecided")

    def fits(self, letters: float, lines: float) -> bool:
        """Whether a panel with so much room has enough for the texts."""
        tiles = [tile for _, own in self.panels for tile in own.values()]
        widest = max((len(tile.text) + 0.7 * len(tile.signs) for tile in tiles), default=0)
        columns, rows = len(self.across), len(self.up)
        return (widest + 0.5) * columns <= letters and rows <= lines


def _headings(axis: Axis) -> list[str]:
    """A logarithmic range has long fractions, which are rounded as far as they stay distinct."""
    for digits in range(3, 8):
        texts = [
            f"{value:.{digits}g}" if isinstance(value, float) and len(text) > 7 else text
            for value, text in zip(axis.values, axis.texts, strict=True)
        ]
        if len(set(texts)) == len(texts):
            return texts
    return axis.texts


def spaced_ticks(texts: Sequence[str], room: float, across: bool) -> list[tuple[int, str]]:
    """Those that fit into so many letters across, or so many lines up."""
    needed = len(texts) * (max(map(len, texts)) + 1 if across else 1)
    return list(enumerate(texts))[:: math.ceil(needed / room)]
