"""The contract that every scheduler keeps, as a test for your own.

from chargesweep.testing import check_scheduler

def test_contract():
    check_scheduler(my_scheduler)
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from chargesweep.model.arrays import Complexes
from chargesweep.model.bounds import ideal_bound
from chargesweep.model.deployments import generate
from chargesweep.model.harvester import Harvester
from chargesweep.model.instance import Instance
from chargesweep.model.nodes import Nodes
from chargesweep.model.parameters import Value, resolve
from chargesweep.model.physics import Physics
from chargesweep.model.result import Result, Status
from chargesweep.model.streams import Stream, stream
from chargesweep.solving.base import Scheduler
from chargesweep.solving.solve import scheduler_of, solve_resolved

__all__ = ["cases", "check_scheduler"]

_JOINT_REACH = "a sensor that only several chargers reach together"
_OUT_OF_REACH = "a sensor out of everyone's reach"
_GIVEN = "a given channel with zeros, and gains 60 dB apart"
_SEED = 1


def cases() -> dict[str, Instance]:
    """The small instances that ``check_scheduler`` tries, under the names in its messages."""
    row, between = _at(0, 5, 11), _at(1, 2.6, 7.3, 9, 13)
    hardware = Nodes(between, capacity_mj=[1, 9, 4, 2, 3], initial_mj=[1, 2, 0, 5, 2.9])
    # Its output peaks at 0 dBm and then falls, so a stronger field is not always better.
    peaked = Harvester([-14, -10, -5, 0, 5, 10], [0.02, 0.2, 0.45, 0.55, 0.1, 0.02])
    return {
        "a small field": generate(chargers=5, sensors=14, side_m=20),
        "the in-range model": generate(chargers=5, sensors=14, side_m=20, interference="in-range"),
        "a line": generate(layout="line", chargers=4, sensors=12, side_m=25),
        "one charger": Instance(_at(0), _at(1, -3, 5.5)),
        "one sensor": Instance(row, _at(3.1)),
        "coincident points": Instance(_at(0, 0, 4), _at(0, 2, 2, 4)),
        "chargers that cancel": Instance(_at(0, 8.165), _at(4)),
        "a zero threshold": Instance(row, between, Physics(threshold_uw=0)),
        "three dimensions": Instance(
            [[0, 0, 3], [5, 1, 2], [2, 6, 3]], [[0, 0, 0], [3, 2, 1], [4, 5, 0], [6, -1, 1]]
        ),
        "hardware for each node": Instance(Nodes(row, power_w=[1, 8, 3]), hardware),
        "a measured harvester": Instance(row, between, Physics(capacity_mj=20), peaked),
        "a room with directional antennas": generate(
            chargers=4, sensors=10, side_m=7, surroundings="room", antenna="3gpp", rician_k_db=10
        ),
        _GIVEN: Instance(channel=_ragged_channel()),
        _JOINT_REACH: Instance(_at(-8, 8), _at(0, 6)),
        _OUT_OF_REACH: Instance(row, _at(1, 500)),
    }


def _ragged_channel() -> Complexes:
    """Each sensor is covered by one charger, and hears the others faintly or not at all."""
    draws = stream(_SEED, 0, Stream.FADING).random((3, 9, 5))
    sizes = np.where(draws[0] < 0.25, 0, 0.02 * 1e-3 ** draws[1])
    sizes[0, 1:3] = 0.02, 2e-5
    sizes[np.arange(9), np.arange(9) % 4] = np.linspace(0.006, 0.02, 9)
    sizes[:, 4] = 0
    return np.asarray(sizes * np.exp(2j * np.pi * draws[2]))


def _at(*places_m: float) -> list[list[float]]:
    """Points on a line, which even a scheduler for lines will take."""
    return [[place, 0] for place in places_m]


def check_scheduler(scheduler: Scheduler | str, /, **options: Any) -> None:
    """Raise AssertionError, listing every breach, unless the scheduler keeps the contract.

    On each of ``cases()`` it must decline or give a valid schedule, and the same one twice. Its
    phases must lie on the grid of its ``phase_steps`` option, if it has one, and its length must
    not be below its lower bound. It may stall only where no single charger covers a sensor, unless
    it is a baseline that knows no channel, and it must solve some case.
    """
    __tracebackhide__ = True  # pytest then shows the message, and not this function.
    scheduler = scheduler_of(scheduler)
    resolved = resolve(scheduler.description.options, options, "option")
    breaches, statuses = [], set()
    blind = "knowledge" in scheduler.description.handles
    for name, instance in cases().items():
        first, second = (solve_resolved(instance, scheduler, resolved, _SEED, 0) for _ in range(2))
        if not (blind and first.status == Status.STALLED):
            breaches += [f"{name}: {each}" for each in _breaches(name, instance, first, resolved)]
        if _content(first) != _content(second):
            breaches.append(f"{name}: two runs with one seed differ. Draw only from rng.")
        statuses.add(first.status)
    if not breaches and Status.SOLVED not in statuses:
        breaches.append("every case: it declines them all, so nothing could be checked.")
    if breaches:
        listed = "".join(f"\n- on {breach}" for breach in breaches)
        raise AssertionError(
            f"{scheduler.description.name} breaks the scheduler contract:{listed}\n"
            "chargesweep.testing.cases() holds these instances."
        )


def _breaches(
    name: str, instance: Instance, result: Result, options: Mapping[str, Value]
) -> Iterator[str]:
    """Solving has already replayed the schedule, and checked fixed phases and the claimed bound."""
    if result.schedule is None:
        excused = {_JOINT_REACH: Status.STALLED, _OUT_OF_REACH: Status.UNCHARGEABLE}
        if result.status not in (Status.SKIPPED, excused.get(name)):
            yield f"{result.status}: {result.reason}"
        elif not result.reason:
            yield f"{result.status}, with no reason given."
        return
    if result.schedule.periods < ideal_bound(instance):
        yield f"its {result.periods} periods are below the ideal bound."
    if "phase_steps" in options:
        phases = result.schedule.phases
        steps = phases * (int(options["phase_steps"]) / (2 * np.pi))
        stray = phases[np.abs(steps - np.rint(steps)) > 1e-6]
        if stray.size:
            yield f"phase {stray[0]:.6g} is not on its grid of {options['phase_steps']} steps."


def _content(result: Result) -> object:
    return result.status, result.lower_bound, result.schedule and result.schedule.to_list()
