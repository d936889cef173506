"""Which axis goes where: along x, across the panels, or held at one value."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from chargesweep.analysis.charts import Axis
from chargesweep.analysis.view import AT, NO_AXIS, View
from chargesweep.errors import InputError, quoted, unknown
from chargesweep.model.parameters import Value
from chargesweep.sweeps.metrics import METRICS, Metric
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.planning import shown_value
from chargesweep.sweeps.spec import PARAMETERS

MAX_PANELS = 24


@dataclass(frozen=True)
class Grid:
    """The places of a chart. They are numbered panel by panel, and along x within each."""

    x: Axis | None
    facet: Axis | None

    @property
    def width(self) -> int:
        return len(self.x.values) if self.x else 1

    @property
    def panels(self) -> int:
        return len(self.facet.values) if self.facet else 1

    def x_at(self, place: int) -> tuple[Value | None, str]:
        step = place % self.width
        return (self.x.values[step], self.x.texts[step]) if self.x else (None, "")

    def facet_at(self, panel: int) -> tuple[Value | None, str]:
        """A panel's value and title."""
        if self.facet is None:
            return None, ""
        return self.facet.values[panel], f"{self.facet.name} = {self.facet.texts[panel]}"

    def where(self, place: int) -> str:
        """As in "chargers = 8, interference = full"."""
        parts = [f"{self.x.name} = {self.x_at(place)[1]}"] if self.x else []
        return ", ".join(filter(None, [*parts, self.facet_at(place // self.width)[1]]))


def axis_of(name: str, values: Sequence[Value]) -> Axis:
    numeric = _numeric(values)
    ordered = sorted(values) if numeric else list(values)
    parameter = PARAMETERS.get(name)
    label = with_unit(parameter.help, parameter.unit) if parameter else name
    texts = list(map(shown_value, ordered))
    return Axis(name=name, label=label, values=ordered, texts=texts, numeric=numeric)


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def metric_label(name: str | Metric) -> str:
    metric = METRICS[name] if isinstance(name, str) else name
    return with_unit(metric.label, metric.unit)


def chosen_axes(plan: Plan, view: View) -> tuple[str | None, str | None]:
    """The names of x and the facet. A default never takes an axis that the view holds fixed."""
    for field, name in (("x", view.x), ("facet", view.facet)):
        if name not in (None, NO_AXIS, *plan.axes):
            raise unknown("axis", str(name), [*plan.axes, NO_AXIS], field)
    if view.x == view.facet and view.x in plan.axes:
        raise InputError(f"{view.x} is the x axis already. Choose another, or none.", "facet")
    free = [name for name in plan.axes if name not in (view.x, view.facet, *view.at)]
    free.sort(key=lambda name: len(plan.axes[name]) == 1)
    varied = [name for name in free if len(plan.axes[name]) > 1] or free
    x = view.x or next((name for name in varied if _numeric(plan.axes[name])), None)
    x = x or next(iter(free), None)
    fitting = (name for name in free if name != x and len(plan.axes[name]) <= MAX_PANELS)
    facet = view.facet or next(fitting, None)
    return (None if x == NO_AXIS else x), (None if facet == NO_AXIS else facet)


def drawn_axis(name: str | None, plans: Sequence[Plan]) -> Axis | None:
    """One axis over all the sweeps. A sweep that does not vary it adds its one value."""
    if name is None:
        return None
    values = [value for plan in plans for value in values_in(plan, name)]
    return axis_of(name, list(dict.fromkeys(values)))


def values_in(plan: Plan, name: str) -> list[Value]:
    """The values that a sweep gives a parameter; none for an option that it does not vary."""
    return plan.axes.get(name, [plan.base[name]] if name in plan.base else [])


def held_values(plans: Sequence[Plan], view: View, drawn: set[str]) -> list[dict[str, Value]]:
    """Each sweep's value of every axis that is not drawn. Overlays follow the first if they can."""
    asked: dict[str, Value] = {}
    for name, text in view.at.items():
        values = [value for plan in plans for value in plan.axes.get(name, [])]
        if not values:
            names = {axis for plan in plans for axis in plan.axes}
            raise unknown("axis", name, names, AT + name[:60])
        if name not in drawn:
            asked[name] = _matching(name, text, plans[0].axes.get(name, values))
    firsts = {name: values[0] for name, values in plans[0].axes.items()}
    wanted = plans[0].base | firsts | asked
    return [
        {
            name: values[values.index(wanted[name]) if wanted.get(name) in values else 0]
            for name, values in plan.axes.items()
            if name not in drawn
        }
        for plan in plans
    ]


def _matching(name: str, text: str, values: list[Value]) -> Value:
    texts = list(map(shown_value, values))
    if text in texts:
        return values[texts.index(text)]
    with suppress(ValueError):
        if _numeric(values):
            return values[values.index(float(text))]
    listed = ", ".join(texts[:20]) + (", ..." if len(texts) > 20 else "")
    raise InputError(f"the sweep has no value {quoted(text)}. Choose from: {listed}.", AT + name)


def _numeric(values: Sequence[Value]) -> bool:
    return not any(isinstance(value, bool | str) for value in values)
