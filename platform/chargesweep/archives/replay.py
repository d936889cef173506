"""Replays an archive's schedules, and keeps count of all that a replay cannot show."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from chargesweep.archives.reading import Archive, Entry
from chargesweep.errors import InputError
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.bounds import ideal_bound
from chargesweep.model.declarations import Declared
from chargesweep.model.instance import Instance
from chargesweep.model.result import CODES, Result, Status, meets
from chargesweep.model.schedule import Schedule
from chargesweep.model.verifier import verify
from chargesweep.plugins.worlds import ChannelDescription, ChannelModel, Layout, LayoutDescription
from chargesweep.solving.beliefs import belief_of
from chargesweep.solving.registry import Registry
from chargesweep.sweeps.measuring import MetricDescription, measure
from chargesweep.sweeps.metrics import ADAPTATIONS
from chargesweep.sweeps.outcomes import Results
from chargesweep.sweeps.plan import MODEL_VERSION, Plan
from chargesweep.sweeps.running import metrics_of

_MOST_LISTED = 20
_NOT_REPLAYED = ("runtime_s", "cpu_s", "lower_bound", "upper_bound", "grid_bound", *ADAPTATIONS)
_ONLY_WITH_ERRORS = ("replayed_exposure_w_m2", "unsafe_share")
"""Without errors, a run has these or not as the sweep that first computed it had a deadline."""
_NEEDS_CODE = "whose plug-in is not here in that version. Give it with --plugin, if you trust it"


@dataclass
class Findings:
    runs: int = 0
    solved: int = 0
    replayed: int = 0
    fault_count: int = 0
    faults: list[str] = field(default_factory=list)
    """The first few."""
    checked: dict[str, None] = field(default_factory=dict)
    """The metrics that were computed again, in order."""
    unchecked: Counter[str] = field(default_factory=Counter)
    """What is taken on trust, each with the number of runs that it touches."""

    def add(self, fault: str) -> None:
        self.fault_count += 1
        self.faults += [fault] * (len(self.faults) < _MOST_LISTED)


def replay(archive: Archive, registry: Registry) -> Findings:
    """Only the registry's code runs. An archive can name a plug-in, but never brings one."""
    findings = Findings()
    for fault in archive.faults():
        findings.add(fault)
    plan = archive.plan
    referee, width = _Referee(plan, registry, findings), len(plan.algorithms)
    size = plan.total if plan.precision else 0
    statuses, main = np.zeros(size, np.int8), np.full(size, np.nan)
    for _, group in groupby(archive.entries(), lambda entry: entry.run.position // width):
        rivals = list(group)
        for entry in rivals:
            run = entry.run
            findings.runs += 1
            findings.solved += run.status == Status.SOLVED
            if faults := entry.faults or list(referee.faults(entry, rivals)):
                label = plan.algorithms[run.position % width].label
                findings.add(f"run {run.position} ({label}): {faults[0]}")
            if plan.precision:
                statuses[run.position] = CODES[run.status]
                main[run.position] = run.metrics[plan.main_metric_at(plan.locate(run.position)[1])]
    if plan.stops and (early := _stopped_early(plan, statuses, main)):
        why = "points that stopped before they were precise, as a retry after the stop can cause"
        findings.unchecked[why] += early
    return findings


@dataclass(frozen=True, eq=False)
class _Referee:
    plan: Plan
    registry: Registry
    findings: Findings

    def faults(self, entry: Entry, rivals: list[Entry]) -> Iterator[str]:
        run, schedule, unchecked = entry.run, entry.schedule, self.findings.unchecked
        if run.status == Status.CANCELLED:
            unchecked["runs that had not ended at the export, and so have no result"] += 1
        elif run.status not in (Status.SOLVED, Status.UNCHARGEABLE):
            unchecked["that the runs which are not solved really ended as stated"] += 1
        elif self.plan.model_version != MODEL_VERSION:
            unchecked["runs of another version of the model. Use the release that ran them"] += 1
        elif run.status == Status.SOLVED and schedule is None:
            unchecked["solved runs without a schedule in the archive"] += 1
        else:
            try:
                if (instance := self._instance(entry, rivals)) is None:
                    return
                if schedule is not None:
                    self.findings.replayed += 1
                    yield from self._solved(entry, schedule, instance, rivals)
                elif ideal_bound(instance) <= MAX_PERIODS or instance.physics.deadline_periods:
                    yield "it is called unchargeable, but every sensor is within reach"
            except InputError as error:
                yield str(error).removesuffix(".")

    def _instance(self, entry: Entry, rivals: list[Entry]) -> Instance | None:
        position, stored = entry.run.position, entry.instance
        uses = self.plan.cell(position).uses
        if not uses:
            return self.plan.instance(position)
        code = {
            use.kind: self.registry.loaded.find(use.kind, use.name, use.version) for use in uses
        }
        for use in (use for use in uses if code[use.kind] is None):
            self.findings.unchecked[f"what the {use.kind} {use.name} makes, {_NEEDS_CODE}"] += 1
            if stored is None:
                return None
            code[use.kind] = _stand_in(use.kind, stored)
        found: dict[str, Any] = code
        built = self.plan.instance(position, lambda kind, *_: found[kind])
        if stored is None:
            return built
        if not _alike(stored.to_dict(), built.to_dict()) or stored.draw != built.draw:
            raise InputError("its stored instance is not the one that the plan gives")
        first = next(each.instance for each in rivals if each.instance is not None)
        if first is not stored and not _alike(stored.to_dict(), first.to_dict()):
            raise InputError("its instance is not that of the other algorithms at its point")
        return stored

    def _solved(
        self, entry: Entry, schedule: Schedule, instance: Instance, rivals: list[Entry]
    ) -> Iterator[str]:
        plan, run, stated = self.plan, entry.run, entry.run.metrics
        cell, verdict = plan.cell(run.position), verify(instance, schedule)
        believed, judged, where = instance.physics.knowledge != "exact", verdict, ""
        if believed and verdict.faults:
            belief, _ = belief_of(instance, plan.seed, run.position // plan.cells)
            judged, where = verify(belief, schedule), " on the channel that its scheduler believed"
        if faults := judged.faults:
            yield f"its schedule {', and '.join(faults)}{where}"
        if cell.algorithm.phases == "fixed" and (np.abs(schedule.phases) > 0).any():
            yield "its scheduler has fixed phases, but its schedule sets one that is not 0"
        bound = None if stated["lower_bound"] is None else int(stated["lower_bound"])
        result = Result("", Status.SOLVED, schedule, bound, measures=verdict.measures)
        again = metrics_of(plan, run.position, instance, result) | self._own(entry, instance)
        for name in (name for name in plan.metrics if name in again and name not in _NOT_REPLAYED):
            if (
                name in _ONLY_WITH_ERRORS
                and not cell.errors
                and None in (stated[name], again[name])
            ):
                continue
            self.findings.checked[name] = None
            if not _alike(stated[name], again[name]):
                yield f"its {name} is {stated[name]}, but the replay gives {again[name]}"
        for name in (name for name in ADAPTATIONS if name in plan.metrics):
            self.findings.unchecked[f"{name}, which no schedule shows"] += 1
        self.findings.unchecked["runtimes, which belong to the machine that measured them"] += 1
        self.findings.unchecked["that each schedule came from the scheduler named"] += 1
        if not believed:
            yield from self._bounds(entry, instance, rivals)

    def _own(self, entry: Entry, instance: Instance) -> dict[str, float | None]:
        values: dict[str, float | None] = {}
        for each in self.plan.own_metrics:
            if not self.registry.loaded.find(MetricDescription.kind, each.name, each.version):
                self.findings.unchecked[f"the metric {each.name}, {_NEEDS_CODE}"] += 1
            elif entry.schedule is not None:
                value = measure([each], instance, entry.schedule, self.registry.plugin)[each.key]
                values[each.name] = None if isinstance(value, str) else value
        return values

    def _bounds(self, entry: Entry, instance: Instance, rivals: list[Entry]) -> Iterator[str]:
        """A proof is not in the archive, but any schedule that beats a bound refutes it."""
        plan, stated = self.plan, entry.run.metrics
        phases = plan.cell(entry.run.position).phases
        held = [
            each.run.metrics
            for each in rivals
            if each.run.status == Status.SOLVED
            and phases in ("adjustable", plan.cell(each.run.position).phases)
        ]
        low, high = stated["lower_bound"], stated["upper_bound"]
        if instance.physics.deadline_periods is not None:
            best = max(each[f"{instance.physics.objective}_share"] or 0 for each in held)
            if high is None or not meets(high, best):
                yield f"its upper_bound of {high} is below a schedule's share of {best}"
            self.findings.unchecked["upper bounds, whose proofs are not in the archive"] += 1
            return
        if (on_grid := stated["grid_bound"]) is not None:
            self.findings.unchecked["grid bounds, whose proofs are not in the archive"] += 1
            if on_grid > (stated["periods"] or 0):
                yield f"its grid_bound of {on_grid} is above its own periods"
        ideal, fewest = ideal_bound(instance), min(each["periods"] or 0 for each in held)
        if low is None or not ideal <= low <= fewest:
            yield f"its lower_bound of {low} is not from {ideal:g} (the ideal) to {fewest} periods"
        elif low > ideal:
            why = "lower bounds above the ideal one, whose proofs are not in the archive"
            self.findings.unchecked[why] += 1


def _stand_in(kind: str, stored: Instance) -> Declared:
    """Gives the stored nodes or channel, so that the rest of the instance is still checked."""
    if kind == LayoutDescription.kind:
        return Layout(LayoutDescription("", "", "", {}), lambda **_: stored, False)
    return ChannelModel(ChannelDescription("", "", "", {}), lambda _, **__: stored.channel, False)


def _alike(stated: Any, found: Any) -> bool:
    """Machines may differ in the last digits."""
    if stated == found:
        return True
    if isinstance(stated, dict) and isinstance(found, dict) and stated.keys() == found.keys():
        return all(_alike(stated[key], found[key]) for key in stated)
    if isinstance(stated, list) and isinstance(found, list) and len(stated) == len(found):
        return all(map(_alike, stated, found))
    numbers = isinstance(stated, int | float) and isinstance(found, int | float)
    return numbers and math.isclose(stated, found, rel_tol=1e-9, abs_tol=1e-15)


def _stopped_early(plan: Plan, statuses: Any, main: Any) -> int:
    """The runs at points that stopped where the rule would not stop them on these results."""
    from chargesweep.analysis.precision import precise_points

    shape, stops = (plan.repetitions, plan.points, len(plan.algorithms)), np.array(plan.stops)
    values = dict.fromkeys(plan.main_metrics, main.reshape(shape))
    results = Results(plan, statuses.reshape(shape), values, np.zeros(0, np.int32))
    return sum(
        stop * shape[2] * int((~precise_points(results, np.flatnonzero(stops == stop), stop)).sum())
        for stop in set(plan.stops) - {plan.repetitions}
    )
