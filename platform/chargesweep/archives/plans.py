"""Checks a plan that was made elsewhere. Its plug-ins are not here, so it cannot be made again."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from pydantic import TypeAdapter, ValidationError

from chargesweep.archives.container import AGAIN
from chargesweep.errors import InputError, quoted
from chargesweep.model.parameters import Value
from chargesweep.sweeps.grid import check_grid, check_repeats
from chargesweep.sweeps.measuring import RUN_COLUMNS
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.sites import site_data, site_from
from chargesweep.sweeps.spec import PARAMETERS, Spec, spec_from
from chargesweep.sweeps.worlds import CHOSEN_BY

_AS_IN_A_SPEC = (
    *("repetitions", "seed", "time_limit_s", "memory_limit_mb", "worker_tag", "cpu_model"),
    *("together", "precision"),
)
_AS_ASKED = ("repetitions", "seed", "memory_limit_mb", "together", "precision")


def checked_plan(data: dict[str, Any]) -> Plan:
    """Whatever this returns can be stored, drawn and exported."""
    for name in data.keys() - {each.name for each in fields(Plan)}:
        raise InputError(f"has the key {quoted(name)}, which is new. Upgrade chargesweep.")
    try:
        text = json.dumps(data, allow_nan=False)
        plan = TypeAdapter(Plan).validate_json(text, strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        place = quoted(".".join(map(str, first["loc"])))
        raise InputError(f"at {place}, {first['msg'].lower()}. {AGAIN}") from None
    except ValueError:
        raise InputError(f"holds a number that is not finite. {AGAIN}") from None
    as_spec = {name: getattr(plan, name) for name in _AS_IN_A_SPEC}
    as_spec["algorithms"] = [each.name for each in plan.algorithms]
    check_grid(spec_from(as_spec | {"vary": plan.axes}))
    check_repeats(plan.axes, plan.together)
    for fault in _faults(plan):
        raise InputError(f"{fault}. {AGAIN}")
    site_from(plan.site_data)
    for name in PARAMETERS.keys() & (plan.base.keys() | plan.axes.keys()):
        own = [use.name for use in plan.worlds if CHOSEN_BY[use.kind].name == name]
        for value in plan.axes.get(name) or [plan.base[name]]:
            if plan.sets(name) and value not in own and PARAMETERS[name].check(value) != value:
                raise InputError(f"must not be {quoted(value)}. {AGAIN}", name)
    return plan


def _faults(plan: Plan) -> Iterator[str]:
    labels = [each.label for each in plan.algorithms]
    texts = [*labels, *plan.axes, *plan.base]
    for code in (*plan.algorithms, *plan.worlds, *plan.own_metrics):
        texts += [value for value in vars(code).values() if isinstance(value, str)]
    for values in (*plan.axes.values(), plan.base.values()):
        texts += [value for value in values if isinstance(value, str)]
    if not all(text.isprintable() for text in texts):
        yield "holds a name with a control character"
    if len(set(labels)) < len(labels) or not all(labels):
        yield "gives two algorithms one label, or one none"
    for name, values in plan.axes.items():
        if len({(isinstance(each, str), isinstance(each, bool)) for each in values}) > 1:
            yield f"mixes kinds of value along {quoted(name)}"
    if any(use.kind not in CHOSEN_BY for use in plan.worlds):
        yield "names an unknown kind of plug-in"
    names = [each.name for each in plan.own_metrics]
    for metric in plan.own_metrics:
        taken = metric.name in (*METRICS, *RUN_COLUMNS) or names.count(metric.name) > 1
        plain = re.fullmatch("[a-z][a-z0-9_-]*", metric.name) and metric.version
        if taken or not plain or metric.needs or metric.whole or metric.scheduler:
            yield f"has a metric that no plug-in can declare, {quoted(metric.name)}"
    if plan.stops and not (
        plan.precision
        and len(plan.stops) == plan.points
        and all(0 < stop <= plan.repetitions for stop in plan.stops)
    ):
        yield "has stops that do not fit its points and repetitions"


def differences(spec: Spec, plan: Plan) -> Iterator[str]:
    """Where the plan, which the runs follow, is not what the spec tells its reader."""
    yield from (name for name in _AS_ASKED if getattr(spec, name) != getattr(plan, name))
    if "time_limit_s" in spec.model_fields_set and spec.time_limit_s != plan.time_limit_s:
        yield "time_limit_s"
    entries = [{"name": each} if isinstance(each, str) else each for each in spec.algorithms]
    if [entry.get("name") for entry in entries] != [each.name for each in plan.algorithms]:
        yield "algorithms"
    for entry, algorithm in zip(entries, plan.algorithms, strict=False):
        asked = spec.fixed | entry
        if not all(_same(asked.get(key, value), value) for key, value in algorithm.options.items()):
            yield f"the options of {algorithm.label}"
        label = str(entry.get("label", "")).strip()
        if algorithm.label != label and (label or algorithm.label.split(" (")[0] != algorithm.name):
            yield f"the label {algorithm.label}"
    if list(spec.vary) != list(plan.axes):
        yield "vary"
    for name, values in plan.axes.items():
        given = spec.vary.get(name)
        if not (isinstance(given, list) and len(given) == len(values)):
            yield f"vary.{name}"
        elif not all(map(_same, given, values)):
            yield f"the values of vary.{name}"
    options = {name for each in plan.algorithms for name in each.options}
    options |= {name for use in plan.worlds for name in use.options}
    for name, value in spec.fixed.items():
        held = [use.options[name] for use in plan.worlds if name in use.options]
        if name in plan.base or (name in PARAMETERS and name not in options):
            held.append(plan.base[name] if name in plan.base else PARAMETERS[name].default)  # type: ignore[arg-type]
        if not all(_same(value, each) for each in held):
            yield f"fixed.{name}"
    yield from _unasked(spec, plan)
    if site_data(site_from(spec.site)) != site_data(plan.site):
        yield "site"


def _unasked(spec: Spec, plan: Plan) -> Iterator[str]:
    """Defaults never change. A site or a layout may set the sizes, though."""
    theirs = {name for use in plan.worlds for name in use.takes}
    theirs |= {"chargers", "sensors", "people"} if spec.site else set()
    for name in (plan.base.keys() & PARAMETERS.keys()) - spec.fixed.keys() - theirs:
        if plan.base[name] != PARAMETERS[name].default:
            yield name


def _same(asked: object, planned: Value) -> bool:
    if isinstance(asked, int | float) and isinstance(planned, int | float):
        return asked == planned or (
            max(abs(asked), abs(planned)) < 1e300 and math.isclose(asked, planned)
        )
    return asked == planned
