"""The curves as data: what the API returns, and what every figure and table is drawn from."""

from pydantic import BaseModel, ConfigDict

from chargesweep.analysis.styles import Style
from chargesweep.analysis.view import View
from chargesweep.model.parameters import Value
from chargesweep.model.result import Status
from chargesweep.solving.base import Phases


class Output(BaseModel):
    """Base of what goes to the browser: strict JSON, with docstrings in the OpenAPI document."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Note(Output):
    """One sentence that belongs under the chart. It may hold users' text."""

    text: str
    warning: bool = False
    """The chart would mislead without it."""
    gist: str = ""
    """The same without this chart's figures, to stand for several charts. Empty if it has none."""


class Axis(Output):
    """A varied parameter."""

    name: str
    label: str
    """With its unit, for an axis title."""
    values: list[Value]
    """Numbers in rising order; text and booleans in the spec's order."""
    texts: list[str]
    """Each value as it is shown, and as `at.NAME` takes it."""
    numeric: bool
    """If not, draw `texts` as categories, and join no points."""
    together: dict[str, list[Value]] = {}
    """The parameters that move in step with it, each with its value at each of `values`."""


class Line(Output):
    """One algorithm of one sweep."""

    label: str
    """Unique in the chart: the algorithm's label, with its sweep's id if that is overlaid."""
    algorithm_label: str
    """What the query parameter `algorithm` takes."""
    sweep_id: int
    algorithm: int
    """Its index in that sweep's plan."""
    shown: bool
    style: Style


class Estimate(Output):
    """A mean, geometric mean or median with its 95% interval."""

    centre: float | None
    """Null if there is no mark: `n` is 0, or it is infinite (see `never` and `ranked_worst`)."""
    low: float | None
    """Null with too few deployments: a mean needs 2, a median 6. A mean's can be below zero."""
    high: float | None
    """Null with too few deployments; null beside a `low` when it is infinite."""
    n: int
    """The deployments used: those that every shown algorithm with a mark here solved.

    With `median-all`, those on which all their runs have ended, solved or not.
    """


class Point(Estimate):
    """One algorithm at one point of the grid. It is listed even if it has no mark."""

    x: Value | None
    """Null in a chart without an x axis."""
    x_text: str
    point: int
    """Its index in its sweep's plan. With the series' `algorithm`, it selects the runs."""
    solved: int
    """All that this algorithm solved here; more than `n` if others solved fewer."""
    outcomes: dict[Status, int]
    """Its runs that are not solved, by status, without zeros. Running ones count as queued."""
    unproven: int
    """Of the `n`: answers that stand for the optimum, but are above their proven bound."""
    never: int
    """Of the `n`: infinite values, from schedules that never fill every sensor."""
    lost_deployments: int = 0
    """Left out of this mark because an algorithm did not solve them. It may then flatter."""
    ranked_worst: int = 0
    """Of the `n`, with `median-all`: unsolved runs. They are infinite, or 0 if higher is better."""
    heavy_tail: bool = False
    """With `mean`: a few runs carry the sum, so the mean and its interval are unreliable."""
    capped: bool = False
    """Its point ran all the repetitions without reaching the sweep's `precision`."""


class Series(Line):
    points: list[Point]
    """In the order of the x axis."""


class FloorPoint(Output):
    x: Value | None
    x_text: str
    centre: float
    n: int


class Floor(Output):
    """The centre of each deployment's best proven bound, over the deployments of the marks."""

    label: str
    phases: Phases
    """An adjustable floor holds for every algorithm, a fixed one only for fixed phases."""
    style: Style
    points: list[FloorPoint]
    metric: str = "lower_bound"
    """`grid_bound` holds only for the algorithm that the label names."""


class Panel(Output):
    title: str
    """As in "interference = full"; empty without a facet."""
    facet: Value | None
    series: list[Series]
    floors: list[Floor]
    """Empty unless the view asks for the bound. Over a deadline's share, it is a ceiling."""


class Curves(Output):
    """One metric against one axis, in a panel for each value of the facet."""

    view: View
    """The view with every default filled in. `log_x` and `log_y` are off if they cannot be had,
    and `centre` is `mean` if a zero rules out the geometric mean."""
    metric_label: str
    """With its unit, for an axis title."""
    x: Axis | None
    """Null if there is none: each series then has one point."""
    facet: Axis | None
    fixed: dict[str, Value]
    """The value at which each other axis is held."""
    axes: list[Axis]
    """Every axis of the sweep, for the controls."""
    lines: list[Line]
    """Every algorithm, hidden ones too, for the controls."""
    panels: list[Panel]
    notes: list[Note]
