"""Where things go in a printed chart, so that matplotlib and pgfplots draw the same one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from chargesweep.analysis.charts import Curves, Floor, Line, Note, Panel, Series
from chargesweep.analysis.distributions import Distribution, Ecdf
from chargesweep.analysis.styles import Style
from chargesweep.figures.times import is_time, time_ticks, untimed

_MOST_TICKS = 9
_MOST_MARKERS, _STAIR_MARKERS = 30, 8
_MARGIN = 0.06
_LOG_DEPTH = 4
RING_KEY, HEAVY_KEY = "lost deployments", "heavy tail"


@dataclass(frozen=True)
class Trace:
    """One line to draw. NaN is a gap, and intervals are cut to the frame."""

    style: Style
    x: list[float]
    y: list[float]
    low: list[float]
    high: list[float]
    infinite: list[float]
    """Where along x the centre is infinite."""
    joined: bool
    ringed: Sequence[int] = ()
    """Which marks lost deployments."""
    heavy: Sequence[int] = ()
    """Which marks have a heavy tail."""
    steps: bool = False
    """It is a staircase, with no intervals."""

    @property
    def marker_step(self) -> int:
        """Above 1, the line is too dense for a marker and a bar at each point."""
        return math.ceil(len(self.x) / (_STAIR_MARKERS if self.steps else _MOST_MARKERS))


class Pane(NamedTuple):
    """One panel. ``capped`` is where along x a point hit the cap on repetitions."""

    title: str
    traces: list[Trace]
    capped: Sequence[float] = ()


class Sheet:
    """A chart of lines: its panels, and the limits and ticks that they share."""

    x_label: str
    y_label: str
    x_limits: tuple[float, float]
    y_limits: tuple[float, float]
    log_x = log_y = False
    numeric = True
    ticks: Sequence[tuple[float, str]] = ()
    """Along x. Empty if the plotting library should choose them."""
    y_ticks: Sequence[tuple[float, str]] = ()
    keys: dict[str, Style]
    panes: list[Pane]
    notes: list[Note]

    @property
    def has_rings(self) -> bool:
        return any(trace.ringed for pane in self.panes for trace in pane.traces)

    @property
    def has_heavy_tails(self) -> bool:
        return any(trace.heavy for pane in self.panes for trace in pane.traces)


class Staircases(Sheet):
    """A distribution. Each trace has a point before its first step, and one after its last."""

    def __init__(self, chart: Distribution) -> None:
        self.x_label, self.y_label = untimed(chart.metric_label), "Share of deployments"
        self.log_x, self.notes = chart.view.log_x, chart.notes
        values = [step.value for each in chart.series for step in each.steps]
        self.x_limits, self.y_limits = _limits(values, self.log_x), (-0.04, 1.04)
        if is_time(chart.metric_label):
            self.ticks = time_ticks(self.x_limits, self.log_x, 5)
        self.keys = {each.label: each.style for each in chart.series}
        self.panes = [Pane("", list(map(self._trace, chart.series)))]

    def _trace(self, ecdf: Ecdf) -> Trace:
        left, right = self.x_limits
        x = [left, *(step.value for step in ecdf.steps), right]
        y = [ecdf.start if ecdf.n else math.nan, *(step.share for step in ecdf.steps)]
        gaps = [math.nan] * len(x)
        return Trace(ecdf.style, x, [*y, y[-1]], gaps, gaps, [], joined=True, steps=True)


class Frame(Sheet):
    """The curves."""

    def __init__(self, curves: Curves) -> None:
        self.curves, axis, view = curves, curves.x, curves.view
        self.numeric = bool(axis and axis.numeric)
        self.x_label = axis.label if axis else ""
        texts = axis.texts if axis else [""]
        places = list(map(float, axis.values if axis and self.numeric else range(len(texts))))
        self.places = dict(zip(texts, places, strict=True))
        self.x_limits = (-0.5, len(texts) - 0.5)
        self.ticks = [(place, text) for text, place in self.places.items()]
        if self.numeric:
            self.x_limits = _limits(places, view.log_x)
            self.ticks = self.ticks if _spaced(places, view.log_x) else []
        else:
            self.ticks = self.ticks[:: math.ceil(len(texts) / _MOST_TICKS)]
        marks = [each for panel in curves.panels for line in _lines(panel) for each in line.points]
        self.y_limits = limits_around(marks, view.log_y, capped=view.centre == "geometric")
        self.y_label, self.log_x, self.log_y = untimed(curves.metric_label), view.log_x, view.log_y
        if is_time(curves.metric_label):
            self.y_ticks = time_ticks(self.y_limits, view.log_y)
        if self.numeric and is_time(self.x_label) and 0 < max(places) < 1:
            self.x_label = untimed(self.x_label)
            self.ticks = time_ticks(self.x_limits, view.log_x, 5)
        self.keys, self.notes = self.legend(), curves.notes
        self.panes = [Pane(e.title, self.traces(e), self.capped(e)) for e in curves.panels]

    def legend(self) -> dict[str, Style]:
        lines: list[Line | Floor] = [line for line in self.curves.lines if line.shown]
        lines += [floor for panel in self.curves.panels for floor in panel.floors]
        return {line.label: line.style for line in lines}

    def traces(self, panel: Panel) -> list[Trace]:
        """Floors first, so that they lie under the rest."""
        traces = []
        for floor in panel.floors:
            x, y = [self.places[p.x_text] for p in floor.points], [p.centre for p in floor.points]
            if not self.numeric or len(x) == 1:
                # With nothing to join, each point is a short level line.
                ends = [(*self._around(place), math.nan) for place in x]
                x, y = [end for each in ends for end in each], [v for v in y for _ in range(3)]
            gaps = [math.nan] * len(x)
            traces.append(Trace(floor.style, x, y, gaps, gaps, [], joined=True))
        for index, series in enumerate(panel.series):
            shift = 0.0 if self.numeric else 0.7 * ((index + 0.5) / len(panel.series) - 0.5)
            traces.append(self._trace(series, shift))
        return traces

    def capped(self, panel: Panel) -> list[float]:
        """Where along x a point hit the cap on repetitions."""
        texts = {point.x_text for each in panel.series for point in each.points if point.capped}
        return sorted(self.places[text] for text in texts)[:: len(texts) // _MOST_MARKERS + 1]

    def _around(self, place: float) -> tuple[float, float]:
        return self.x_limits if self.numeric else (place - 0.42, place + 0.42)

    def _trace(self, series: Series, shift: float) -> Trace:
        bottom, top = self.y_limits
        x = [self.places[point.x_text] + shift for point in series.points]
        y = [math.nan if point.centre is None else point.centre for point in series.points]
        low = [math.nan if p.low is None else max(p.low, bottom) for p in series.points]
        high = [top if point.high is None else min(point.high, top) for point in series.points]
        high = [math.nan if math.isnan(a + b) else c for a, b, c in zip(y, low, high, strict=True)]
        infinite = [at for at, p in zip(x, series.points, strict=True) if p.n and p.centre is None]
        drawn = [(at, p) for at, p in enumerate(series.points) if p.centre is not None]
        ringed = _thinned([at for at, point in drawn if point.lost_deployments])
        heavy = _thinned([at for at, point in drawn if point.heavy_tail])
        return Trace(series.style, x, y, low, high, infinite, self.numeric, ringed, heavy)


def sheet_of(chart: Curves | Distribution) -> Sheet:
    return Frame(chart) if isinstance(chart, Curves) else Staircases(chart)


def limits_around(marks: Sequence[object], log: bool, capped: bool = False) -> tuple[float, float]:
    """Room for the ``centre``, ``low`` and ``high`` of each, as far as they have them."""
    centres, lows, highs = (
        [value for mark in marks if (value := getattr(mark, name, None)) is not None]
        for name in ("centre", "low", "high")
    )
    # A mean's interval can end at or near zero, which would take most of a logarithmic axis.
    lowest = min(centres or lows, default=0) / _LOG_DEPTH if log else 0
    # That of a geometric mean of two or three runs can end thousands of times above it.
    highest = max(centres, default=0) * _LOG_DEPTH if capped else math.inf
    values = [min(max(value, lowest), highest) for value in centres + lows + highs]
    return _limits([value for value in values if value > 0 or not log], log)


def shortened(text: str, most: int) -> str:
    """Variants differ at the end of their labels, so the middle goes."""
    return text if len(text) <= most else f"{text[: most // 2 - 1]}...{text[2 - most // 2 :]}"


def _thinned(marks: list[int]) -> list[int]:
    """No more signs than a line has markers."""
    return marks[:: math.ceil(len(marks) / _MOST_MARKERS) or 1]


def _lines(panel: Panel) -> list[Series | Floor]:
    return [*panel.series, *panel.floors]


def _limits(values: Sequence[float], log: bool) -> tuple[float, float]:
    scaled = [math.log10(value) if log else value for value in values] or [0.0, 1.0]
    low, high = min(scaled), max(scaled)
    margin = _MARGIN * (high - low)
    if margin <= 1e-7 * abs(high):
        margin = 0.3 if log else 0.1 * abs(high) or 1.0
    return (10 ** (low - margin), 10 ** (high + margin)) if log else (low - margin, high + margin)


def _spaced(places: Sequence[float], log: bool) -> bool:
    """Whether a tick at each value leaves room for its text."""
    scaled = [math.log10(place) if log else place for place in places]
    gap = min((b - a for a, b in pairwise(scaled)), default=1.0)
    widest = max(len(f"{place:.15g}") + 1 for place in places)
    return gap * min(_MOST_TICKS + 3, 48 / widest) >= scaled[-1] - scaled[0]
