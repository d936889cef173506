"""What the reader chose to see. It lives in a URL's query string, so it can be shared."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal
from urllib.parse import urlencode

from pydantic import BaseModel, ConfigDict

from chargesweep.errors import InputError, quoted, unknown
from chargesweep.sweeps.metrics import ADAPTATIONS, METRICS
from chargesweep.sweeps.plan import Plan

Centre = Literal["mean", "median", "geometric", "median-all"]
CENTRES: dict[Centre, str] = {
    "mean": "mean",
    "median": "median",
    "geometric": "geometric mean",
    "median-all": "median of all runs",
}
"""Each in words."""
CENTRE_HELP = (
    "The statistic drawn. `geometric` is the geometric mean, which suits a heavy tail. "
    "`median-all` keeps unsolved runs, and ranks them worst."
)
Chart = Literal["curves", "heat", "ratio", "winner", "ecdf"]
CHARTS: dict[Chart, str] = {
    "curves": "Curves",
    "heat": "Heat map of the metric",
    "ratio": "Heat map of the ratio",
    "winner": "Heat map of the winner",
    "ecdf": "Distribution at a point",
}
HEAT_MAPS = ("heat", "ratio", "winner")
NO_AXIS = "none"
"""As ``x`` or ``facet``: hold every remaining axis at one value instead."""
AT = "at."
MAX_OVERLAYS = 5
BOUNDS = {"periods": "lower_bound", "energy_share": "upper_bound", "weakest_share": "upper_bound"}
"""The metrics that have a proven bound, and the metric that holds it."""
_SWITCHES = dict.fromkeys(("true", "1", "on"), True) | dict.fromkeys(("false", "0", "off"), False)


@dataclass(frozen=True)
class QueryParameter:
    """One key of the query string. ``schema`` is JSON Schema; an array is a repeated key."""

    name: str
    help: str
    schema: dict[str, Any]


_TEXT, _SWITCH = {"type": "string"}, {"type": "boolean", "default": False}
QUERY_PARAMETERS = (
    QueryParameter(
        "metric",
        "What is shown. It may be a plug-in metric of the sweep. Default: its main metric, which "
        "is the periods unless it has a deadline or plans on an imperfect channel.",
        _TEXT | {"enum": list(METRICS)},
    ),
    QueryParameter("x", "The axis along x, or `none`. Default: the first numeric axis.", _TEXT),
    QueryParameter(
        "facet",
        "The axis with a panel for each value, or a heat map's row for each, or `none`. Default: "
        "the next axis.",
        _TEXT,
    ),
    QueryParameter(
        "algorithm",
        "The label of an algorithm to show; repeat it for more. Default: all.",
        {"type": "array", "items": _TEXT},
    ),
    QueryParameter("centre", CENTRE_HELP, _TEXT | {"enum": list(CENTRES), "default": "mean"}),
    QueryParameter("log_x", "A logarithmic x axis.", _SWITCH),
    QueryParameter("log_y", "A logarithmic y axis, or a heat map's colours.", _SWITCH),
    QueryParameter(
        "floor",
        "Draw the proven bound: under the periods, or over a deadline's share. Default: only over "
        "a share.",
        {"type": "boolean"},
    ),
    QueryParameter(
        "baseline", "The label that the others are compared with. Default: the first shown.", _TEXT
    ),
    QueryParameter(
        "overlay",
        "The id of another sweep to draw too; repeat it for more.",
        {"type": "array", "items": {"type": "integer", "minimum": 1}, "maxItems": MAX_OVERLAYS},
    ),
    QueryParameter(
        "chart",
        "`heat`, `ratio` and `winner` are heat maps over two axes: of the metric, of its ratio to "
        "the baseline, and of the best algorithm. `ecdf` is the distribution at one point.",
        _TEXT | {"enum": list(CHARTS), "default": "curves"},
    ),
)
"""For OpenAPI and ``--help``. The keys ``at.NAME`` depend on the sweep: see AT_HELP."""
AT_HELP = "`at.NAME=VALUE` holds the axis NAME at one of its values. Default: its first value."


class View(BaseModel):
    """A choice of what to show. None and empty mean the default for the sweep at hand.

    Names are checked against a sweep when the view is used; ``Curves.view`` is the same view with
    every default filled in.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    metric: str = "periods"
    x: str | None = None
    facet: str | None = None
    at: dict[str, str] = {}
    """The value, as typed, of axes that are neither x nor the facet; it is ignored for those."""
    algorithms: tuple[str, ...] = ()
    """Labels. One label selects that algorithm in the overlaid sweeps too."""
    centre: Centre = "mean"
    log_x: bool = False
    log_y: bool = False
    floor: bool = False
    baseline: str | None = None
    """The label of a series, as in ``Curves.lines``."""
    overlays: tuple[int, ...] = ()
    """Ids of other sweeps. The caller loads them, and passes them after the first."""
    chart: Chart = "curves"

    @classmethod
    def from_query(
        cls, query: Mapping[str, Sequence[str]], own: Collection[str] = (), main: str = "periods"
    ) -> "View":
        """From ``parse_qs`` or Flask's ``request.args.to_dict(flat=False)``.

        Blank values are defaults, the last of a repeated key wins, and other keys are ignored.
        ``own`` names the metrics of the sweep, and ``main`` the one that it opens on.
        """
        lists = {key: [each for each in values if each] for key, values in query.items()}
        last = {key: values[-1] for key, values in lists.items() if values}
        metric, centre = last.get("metric", main), last.get("centre", "mean")
        _check_metric(metric, own)
        if centre not in CENTRES:
            raise unknown("centre", centre, CENTRES, "centre")
        if (chart := last.get("chart", "curves")) not in CHARTS:
            raise unknown("chart", chart, CHARTS, "chart")
        return cls(
            chart=chart,
            metric=metric,
            x=last.get("x"),
            facet=last.get("facet"),
            at={key.removeprefix(AT): text for key, text in last.items() if key.startswith(AT)},
            algorithms=tuple(dict.fromkeys(lists.get("algorithm", ()))),
            centre=centre,
            log_x=_switch(last, "log_x"),
            log_y=_switch(last, "log_y"),
            floor=_switch(last, "floor", _has_ceiling(metric)),
            baseline=last.get("baseline"),
            overlays=_sweep_ids(lists.get("overlay", [])),
        )

    def to_query(self) -> dict[str, list[str]]:
        """The inverse of ``from_query``, without the defaults that every sweep has."""
        named = self.metric != "periods" or "metric" in self.model_fields_set
        bound_chosen = self.chart == "curves" and self.floor != _has_ceiling(self.metric)
        query: dict[str, list[str]] = {
            "chart": [self.chart] if self.chart != "curves" else [],
            "metric": [self.metric] if named else [],
            "x": [self.x] if self.x else [],
            "facet": [self.facet] if self.facet else [],
            **{AT + name: [text] for name, text in self.at.items()},
            "algorithm": list(self.algorithms),
            "centre": [self.centre] if self.centre != "mean" else [],
            **{name: ["true"] for name in ("log_x", "log_y") if getattr(self, name)},
            "floor": [str(self.floor).lower()] if bound_chosen else [],
            "baseline": [self.baseline] if self.baseline else [],
            "overlay": list(map(str, self.overlays)),
        }
        return {key: values for key, values in query.items() if values}

    def changed(self, **changes: object) -> "View":
        return self.model_copy(update=changes)

    def query_string(self) -> str:
        """What follows the ``?`` of a URL."""
        return urlencode(self.to_query(), doseq=True)


def opening_view(plan: Plan, query: Mapping[str, Sequence[str]]) -> View:
    """The query's view of this sweep. Holding the objective at a value selects its metric."""
    held = [each for each in query.get(f"{AT}objective", ()) if f"{each}_share" in BOUNDS]
    follows = held and plan.sets("deadline_periods")
    main = f"{held[-1]}_share" if follows else plan.main_metric
    return View.from_query(query, plan.metrics, main)


def metrics_needed(view: View, own: Collection[str] = ()) -> list[str]:
    """The metrics that ``Results.values`` must hold for this view's curves, tests and exports."""
    _check_metric(view.metric, own)
    goals = [
        name for name in (*BOUNDS, *BOUNDS.values(), "grid_bound", *ADAPTATIONS) if name in own
    ]
    return list(
        dict.fromkeys(["periods", "lower_bound", "runtime_s", "cpu_s", *goals, view.metric])
    )


def steadiest_centre(metric: str) -> Centre:
    """The mean whose interval can best be trusted for this metric."""
    return "geometric" if metric in METRICS and METRICS[metric].positive else "mean"


def sets_errors(fixed: Mapping[str, object], varied: Mapping[str, Sequence[object]]) -> bool:
    """Whether what happens may anywhere differ from the plan. If not, replays say nothing."""
    faultless = {"position_error_m": 0, "phase_error_rad": 0, "knowledge": "exact"}
    return any(
        value != usual
        for name, usual in faultless.items()
        for value in varied.get(name, [fixed.get(name, usual)])
    )


def _check_metric(name: str, own: Collection[str]) -> None:
    if name not in METRICS and name not in own:
        message = unknown("metric", name, [*METRICS, *own]).message
        raise InputError(f"{message} `chargesweep measure` adds a plug-in's to a sweep.", "metric")


def _has_ceiling(metric: str) -> bool:
    return BOUNDS.get(metric) == "upper_bound"


def _switch(last: Mapping[str, str], name: str, usual: bool = False) -> bool:
    text = last.get(name, str(usual))
    if text.lower() not in _SWITCHES:
        raise InputError(f"must be true or false, not {quoted(text)}.", name)
    return _SWITCHES[text.lower()]


def _sweep_ids(texts: Sequence[str]) -> tuple[int, ...]:
    for text in texts:
        if not re.fullmatch(r"[1-9][0-9]{0,8}", text):
            raise InputError(f"must be the id of a sweep, not {quoted(text)}.", "overlay")
    ids = tuple(dict.fromkeys(map(int, texts)))
    if len(ids) > MAX_OVERLAYS:
        raise InputError(f"names {len(ids):,} sweeps; the limit is {MAX_OVERLAYS}.", "overlay")
    return ids
