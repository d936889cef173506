"""A schedule as a controller needs it."""

import csv
import io

import numpy as np

from chargesweep.errors import InputError
from chargesweep.files.bench.probes import degrees, numbered
from chargesweep.files.formats.cells import inert
from chargesweep.model.instance import Instance
from chargesweep.model.result import Result
from chargesweep.model.schedule import Schedule

_HEADER = ("step", "start_s", "duration_s", "charger", "state", "phase_deg")


def schedule_csv(instance: Instance, schedule: Schedule | Result) -> str:
    """A row for each charger in each step. With levels, each has its share of its power too."""
    if isinstance(schedule, Result):
        if schedule.schedule is None:
            raise InputError(f"the result has no schedule: it is {schedule.status}.")
        schedule = schedule.schedule
    ids = list(map(inert, numbered(instance.charger_nodes.ids, len(instance.chargers))))
    if schedule.periods and schedule.phases.shape[1] != len(ids):
        raise InputError("the schedule was made for another number of chargers.")
    text, period_s = io.StringIO(), instance.physics.period_s
    writer, width = csv.writer(text, lineterminator="\n"), 6 + (schedule.levels is not None)
    writer.writerow((*_HEADER, "level")[:width])
    starts = np.cumsum(schedule.repeats) - schedule.repeats
    steps = zip(starts, schedule.repeats, schedule.phases, schedule.shares(), strict=True)
    for step, (start, repeat, phases, levels) in enumerate(steps, 1):
        times = f"{start * period_s:.15g}", f"{repeat * period_s:.15g}"
        for charger, phase, level in zip(ids, phases.tolist(), levels.tolist(), strict=True):
            setting = ("on", degrees(phase), level) if level else ("off", "", 0)
            writer.writerow((step, *times, charger, *setting)[:width])
    return text.getvalue()
