"""Turns a spec into a plan, checking every name and value against its declaration."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from chargesweep.errors import InputError, quoted, unknown
from chargesweep.model.deployments import Site
from chargesweep.model.parameters import Parameter, Value, resolve
from chargesweep.plugins.worlds import SIZES
from chargesweep.solving.base import Description
from chargesweep.solving.catalogue import Catalogue as Catalogue
from chargesweep.sweeps import choosing
from chargesweep.sweeps.effects import check_effects
from chargesweep.sweeps.grid import check_grid, check_repeats
from chargesweep.sweeps.plan import Algorithm, Plan
from chargesweep.sweeps.sites import layouts_for, settled_by, site_data, site_from
from chargesweep.sweeps.spec import PARAMETERS, Spec
from chargesweep.sweeps.worlds import Use


def plan_of(spec: Spec, catalogue: Mapping[str, Description]) -> Plan:
    catalogue = Catalogue.of(catalogue)
    entries = [{"name": each} if isinstance(each, str) else each for each in spec.algorithms]
    described = [_described(entry, catalogue) for entry in entries]
    check_grid(spec)
    site = site_from(spec.site)
    options = {name for description in described for name in description.options}
    worlds, offered = choosing.worlds_in(spec, catalogue), PARAMETERS | choosing.choosers(catalogue)
    parameters = {
        name: each for name, each in offered.items() if not (each.optional and name in options)
    }
    declared = {name: [parameter] for name, parameter in parameters.items()}
    for description in (*described, *worlds):
        for name, option in description.options.items():
            declared.setdefault(name, []).append(option)
    displaced = choosing.displaced(spec, worlds)
    checker = _Checker(declared, catalogue, site, displaced)
    fixed = {name: checker.values("fixed", name, [value])[0] for name, value in spec.fixed.items()}
    axes = {name: checker.values("vary", name, values) for name, values in spec.vary.items()}
    check_repeats(axes, spec.together)
    algorithms = tuple(
        _algorithm(entry, description, fixed)
        for entry, description in zip(entries, described, strict=True)
    )
    _check_distinct(algorithms)
    choosing.check_worlds(spec, worlds)
    theirs = {name for each in worlds for name in each.options}
    for name in axes.keys() - parameters.keys() - theirs:
        if all(name in each.pinned for each in algorithms if name in each.options):
            raise InputError(
                "would have no effect: every algorithm with this option sets its own value.",
                f"vary.{name}",
            )
    base = _base(parameters, choosing.own_sizes(spec, worlds) | fixed, site)
    metrics = spec.metrics if "metrics" in spec.model_fields_set else None
    plan = Plan(
        algorithms,
        base={name: base[name] for name in base if name not in displaced},
        axes=axes,
        repetitions=spec.repetitions,
        seed=spec.seed,
        time_limit_s=float(spec.time_limit_s),
        memory_limit_mb=spec.memory_limit_mb,
        reuse=spec.reuse,
        site_data=site_data(site),
        worker_tag=spec.worker_tag,
        cpu_model=spec.cpu_model,
        together=spec.together,
        precision=float(spec.precision),
        keep_schedules=spec.keep_schedules,
        worlds=tuple(Use.of(each, _sizes(base) | fixed) for each in worlds),
        own_metrics=tuple(each.metric for each in choosing.metrics_in(metrics, catalogue)),
    )
    ours = (parameters.keys() & PARAMETERS.keys()) - theirs
    check_effects(plan, [name for name in (*fixed, *axes) if name in ours])
    return plan


def _sizes(base: Mapping[str, Value]) -> dict[str, Value]:
    """Layouts that are compared with each other all get the same sizes."""
    return {name: base[name] for name in SIZES}


def _base(
    parameters: Mapping[str, Parameter], fixed: Mapping[str, Value], site: Site
) -> dict[str, Value]:
    """Every parameter's value, but for the optional ones that are at their defaults."""
    given = {"people": len(site.people)} if site.people else {}
    if site.channel is not None:
        given["sensors"], given["chargers"] = site.channel.shape
    values = resolve(
        parameters, given | {name: fixed[name] for name in fixed if name in parameters}
    )
    return {
        name: value
        for name, value in values.items()
        if not (parameters[name].optional and value == parameters[name].default)
    }


def _described(entry: Mapping[str, Any], catalogue: Catalogue) -> Description:
    name = entry.get("name")
    if not isinstance(name, str):
        raise InputError('each table needs a name, as in { name = "random" }.', "algorithms")
    if name not in catalogue:
        raise unknown("algorithm", name, catalogue, "algorithms")
    return catalogue[name]


@dataclass(frozen=True)
class _Checker:
    """Checks the entries of ``fixed`` and ``vary``. An option may belong to several algorithms."""

    declared: dict[str, list[Parameter]]
    catalogue: Catalogue
    site: Site
    displaced: dict[str, str]

    def values(self, table: str, name: str, given: list[object]) -> list[Value]:
        try:
            self._check_name(name)
            values = [[each.check(value) for each in self.declared[name]][0] for value in given]  # noqa: RUF015
            layouts = layouts_for(self.site)
            if name == "layout" and layouts and not set(values) <= set(layouts):
                raise InputError(f"must be {' or '.join(layouts)} on this site.", name)
        except InputError as error:
            raise error.within(table) from None
        return values

    def _check_name(self, name: str) -> None:
        if reason := (self.displaced | settled_by(self.site)).get(name):
            raise InputError(f"would have no effect, since {reason}. Remove it.", name)
        if name in self.declared:
            return
        if name in Spec.model_fields:
            raise InputError("belongs at the top of the spec, above any [table].", name)
        everything = self.catalogue.everything
        if owners := [title for title, each in everything.items() if name in each.options]:
            raise InputError(
                f"is an option of {', '.join(owners)}, which the sweep does not list.", name
            )
        raise unknown("parameter", name, self.declared, name[:60])


def _algorithm(
    entry: Mapping[str, Any], description: Description, fixed: Mapping[str, Value]
) -> Algorithm:
    own = {key: value for key, value in entry.items() if key not in ("name", "label")}
    shared = {name: value for name, value in fixed.items() if name in description.options}
    try:
        options = resolve(description.options, {**shared, **own}, "option")
    except InputError as error:
        raise error.within(f"algorithms.{description.name}") from None
    pinned = [name for name in options if name in own]
    shown = ", ".join(f"{name}={shown_value(options[name])}" for name in pinned)
    label = entry.get("label", f"{description.name} ({shown})" if pinned else description.name)
    if not (isinstance(label, str) and label.strip() and label.isprintable() and len(label) <= 200):
        raise InputError(
            f"a label must be one line of at most 200 characters, not {quoted(label)}.",
            "algorithms",
        )
    return Algorithm(
        label.strip(),
        description.name,
        description.version,
        description.phases,
        description.seeks_proof,
        options,
        pinned,
    )


def _check_distinct(algorithms: tuple[Algorithm, ...]) -> None:
    labels = [algorithm.label for algorithm in algorithms]
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(
                f"{label!r} is listed twice. Remove one, or give it other options or a label.",
                "algorithms",
            )


def shown_value(value: Value) -> str:
    """A value as one would type it: 4 for 4.0, and true for True."""
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
