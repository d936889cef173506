"""Which axis goes where: along x, across the panels, or held at one value."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from chargesweep.analysis.charts import Axis
from chargesweep.analysis.view import AT, HEAT_MAPS, NO_AXIS, View
from chargesweep.errors import InputError, quoted, unknown
from chargesweep.model.parameters import Value, snapped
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


def free_axes(plan: Plan, wanted: Collection[str | None] = ()) -> dict[str, list[Value]]:
    """One axis for each group that moves together: a wanted one if it names the group's points."""
    axes = {}
    for group in plan.dimensions:
        able = [name for name in group if len(set(plan.axes[name])) == len(plan.axes[name])]
        name = next((name for name in wanted if name in able), None) or able[0]
        axes[name] = plan.axes[name]
    return axes


def companions(plan: Plan, name: str) -> list[str]:
    """The axes that move in step with this one."""
    return [other for group in plan.together if name in group for other in group if other != name]


def in_step(plan: Plan, values: Mapping[str, Value]) -> dict[str, Value]:
    """These values of free axes, with those of their companions."""
    return dict(values) | {
        other: plan.axes[other][plan.axes[name].index(value)]
        for name, value in values.items()
        for other in companions(plan, name)
    }


def axes_of(plan: Plan, view: View) -> list[Axis]:
    """The sweep's axes as this view has them."""
    free = free_axes(plan, (view.x, view.facet, *view.at))
    return [_with_companions(axis_of(name, values), plan) for name, values in free.items()]


def _with_companions(axis: Axis, plan: Plan) -> Axis:
    others = companions(plan, axis.name)
    if not others:
        return axis
    changes: dict[str, object] = {"label": f"{axis.label}, with {' and '.join(others)}"}
    steps = {value: step for step, value in enumerate(plan.axes[axis.name])}
    if steps.keys() == set(axis.values):  # An overlay may add values.
        changes["together"] = {
            other: [plan.axes[other][steps[value]] for value in axis.values] for other in others
        }
    return axis.model_copy(update=changes)


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def metric_label(name: str | Metric) -> str:
    metric = METRICS[name] if isinstance(name, str) else name
    return with_unit(metric.label, metric.unit)


def chosen_axes(plan: Plan, view: View) -> tuple[str | None, str | None]:
    """The names of x and the facet. A default never takes an axis that the view holds fixed."""
    if view.chart == "ecdf":
        return None, None
    for field, name in (("x", view.x), ("facet", view.facet)):
        if name not in (None, NO_AXIS, *plan.axes):
            raise unknown("axis", str(name), [*plan.axes, NO_AXIS], field)
    if view.x == view.facet and view.x in plan.axes:
        raise InputError(f"{view.x} is the x axis already. Choose another, or none.", "facet")
    axes = free_axes(plan, (view.x, view.facet, *view.at))
    for field, name in (("x", view.x), ("facet", view.facet)):
        if name in plan.axes and name not in axes:
            [lead] = axes.keys() & companions(plan, name)
            raise InputError(f"{name} moves with {lead}, so they are one axis. Use {lead}.", field)
    free = [name for name in axes if name not in (view.x, view.facet, *view.at)]
    free.sort(key=lambda name: len(plan.axes[name]) == 1)
    varied = [name for name in free if len(plan.axes[name]) > 1] or free
    x = view.x or next((name for name in varied if _numeric(plan.axes[name])), None)
    x = x or next(iter(free), None)
    mapped = view.chart in HEAT_MAPS
    fitting = (name for name in free if mapped or len(plan.axes[name]) <= MAX_PANELS)
    facet = view.facet or next((name for name in fitting if name != x), None)
    if mapped and {x, facet} & {None, NO_AXIS}:
        remedy = "Name them as x and facet." if len(axes) > 1 else "This sweep has fewer."
        raise InputError(f"a heat map needs two varied axes. {remedy}", "chart")
    return (None if x == NO_AXIS else x), (None if facet == NO_AXIS else facet)


def drawn_axis(name: str | None, plans: Sequence[Plan]) -> Axis | None:
    """One axis over all the sweeps. A sweep that does not vary it adds its one value."""
    if name is None:
        return None
    values = [value for plan in plans for value in values_in(plan, name)]
    return _with_companions(axis_of(name, list(dict.fromkeys(values))), plans[0])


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
    first = {name: value for name, value in plans[0].base.items() if name not in plans[0].axes}
    wanted, held = first | asked, []
    for plan in plans:
        held.append(
            {
                name: values[values.index(wanted[name]) if wanted.get(name) in values else 0]
                for name, values in free_axes(plan, (*sorted(drawn), *asked)).items()
                if drawn.isdisjoint((name, *companions(plan, name)))
            }
        )
        if plan is plans[0]:
            wanted |= _agreeing(in_step(plan, held[0]), asked)
    return held


def _agreeing(held: dict[str, Value], asked: dict[str, Value]) -> dict[str, Value]:
    for name in held.keys() & asked.keys():
        if held[name] != asked[name]:
            raise InputError(
                f"moves with another axis, which holds it at {shown_value(held[name])}. Leave it "
                "out.",
                AT + name,
            )
    return held


def _matching(name: str, text: str, values: list[Value]) -> Value:
    texts = list(map(shown_value, values))
    if text in texts:
        return values[texts.index(text)]
    with suppress(ValueError):
        if _numeric(values):
            near = [snapped(float(value)) for value in values]
            return values[near.index(snapped(float(text)))]
    listed = ", ".join(texts[:20]) + (", ..." if len(texts) > 20 else "")
    raise InputError(f"the sweep has no value {quoted(text)}. Choose from: {listed}.", AT + name)


def _numeric(values: Sequence[Value]) -> bool:
    return not any(isinstance(value, bool | str) for value in values)
