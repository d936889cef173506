"""Reads an archive, which anybody may have written, a run at a time."""

import json
from collections.abc import Iterator
from functools import cached_property
from typing import IO, Any, NamedTuple

import numpy as np

from chargesweep.archives.container import AGAIN, DETAILS, PLAN, RUNS, SPEC, Container, text_of
from chargesweep.archives.plans import checked_plan, differences
from chargesweep.archives.rows import runs_in
from chargesweep.errors import InputError
from chargesweep.files.formats.text import naming
from chargesweep.files.instances import instance_from, schedule_from
from chargesweep.limits import MAX_CHARGERS
from chargesweep.model.instance import Instance
from chargesweep.model.result import Status
from chargesweep.model.schedule import Schedule
from chargesweep.sweeps.outcomes import NOT_KEPT, Record, Run
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.running import storable
from chargesweep.sweeps.spec import Spec, spec_from
from chargesweep.sweeps.worlds import packed


class Entry(NamedTuple):
    """A run as an archive states it. ``faults`` are the ways in which it contradicts itself."""

    run: Run
    schedule: Schedule | None
    instance: Instance | None
    faults: list[str]


class Archive:
    """What cannot be read raises an InputError. What can, but is wrong, is listed as faults."""

    def __init__(self, file: IO[bytes]) -> None:
        self._container = Container(file)
        self.changed = self._container.changed()

    @cached_property
    def spec(self) -> Spec:
        with naming(SPEC):
            return spec_from(self._container.document(SPEC))

    @cached_property
    def plan(self) -> Plan:
        with naming(PLAN):
            return checked_plan(self._container.document(PLAN))

    def faults(self) -> Iterator[str]:
        """Those of the archive as a whole."""
        for name in self.changed:
            yield f"{name} was changed after the export: its checksum differs"
        spec, plan = self.spec, self.plan
        with naming(SPEC):
            for what in differences(spec, plan):
                yield f"{SPEC} and {PLAN} differ in {what}"

    def entries(self) -> Iterator[Entry]:
        plan, details = self.plan, self._details()
        waiting = next(details, None)
        for run, belied in self._runs():
            own: dict[str, Any] = {}
            if waiting and waiting["position"] == run.position:
                own, waiting = waiting, next(details, None)
            try:
                entry = _entry(plan, run, own)
            except InputError as error:
                raise InputError(f"{DETAILS}: run {run.position}: {error}") from None
            if belied:
                entry.faults.append(f"its {belied} does not fit the plan or its other columns")
            yield entry
        if waiting:
            raise InputError(f"{DETAILS}: a line is out of order, or of no run. {AGAIN}")

    def records(self) -> Iterator[Record]:
        """For storing, and so the first fault is an error."""
        self.check()
        for run, schedule, instance, faults in self.entries():
            if faults:
                raise InputError(f"run {run.position}: {faults[0]}. {AGAIN}")
            stored = NOT_KEPT if run.status == Status.SOLVED else None
            stored = stored if schedule is None else schedule.to_bytes()
            yield Record(run, stored, None if instance is None else packed(instance))

    def check(self) -> None:
        for fault in self.faults():
            raise InputError(f"{fault}. {AGAIN}")

    def _runs(self) -> Iterator[tuple[Run, str]]:
        with naming(RUNS):
            yield from runs_in(map(text_of, self._container.lines(RUNS)), self.plan)

    def _details(self) -> Iterator[dict[str, Any]]:
        with naming(DETAILS):
            for number, line in enumerate(self._container.lines(DETAILS), 1):
                try:
                    details = json.loads(line)
                except (ValueError, RecursionError):
                    details = None
                if not (isinstance(details, dict) and "position" in details):
                    raise InputError(f"line {number:,} is not a run's JSON object. {AGAIN}")
                yield details


def _entry(plan: Plan, run: Run, details: dict[str, Any]) -> Entry:
    cell, faults = plan.cell(run.position), []
    schedule = _schedule(details["schedule"]) if "schedule" in details else None
    if schedule is not None and schedule.periods != (periods := run.metrics["periods"]):
        faults.append(f"its schedule has {schedule.periods:,} periods, but {RUNS} says {periods}")
    instance = instance_from(details["instance"]) if "instance" in details else None
    if instance is not None and not cell.uses:
        raise InputError(f"has an instance of its own, though no plug-in makes it. {AGAIN}")
    if told := details.get("metric_faults"):
        if not (isinstance(told, dict) and all(run.own.get(name, 0) is None for name in told)):
            raise InputError(f"metric_faults must name only metrics without a value. {AGAIN}")
        run = run._replace(own={**run.own, **{name: storable(str(told[name])) for name in told}})
    return Entry(run, schedule, instance, faults)


def _schedule(steps: Any) -> Schedule:
    """Plain steps are read as whole arrays, which is five times as fast as the careful reader."""
    try:
        if steps and all(len(step) == 2 and len(step["phases"]) <= MAX_CHARGERS for step in steps):
            phases = np.array([step["phases"] for step in steps], float)
            return Schedule(phases, [step["repeat"] for step in steps])
    except (TypeError, KeyError, ValueError, OverflowError):
        pass
    return schedule_from(steps)
