"""FastPick, Algorithm 1 of Ma et al. (2019). Its phases lie on no grid: fringes line up exactly."""

import numpy as np

from chargesweep.errors import Declined
from chargesweep.kernels.charging import Outcome, Progress, schedule_of
from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.network import (
    charge,
    clear,
    emptiest,
    ending,
    network_of,
    setting_for,
    stalls,
    switch_on,
    unfilled,
)
from chargesweep.kernels.problem import Problem, problem_of
from chargesweep.kernels.stalls import ANY_PHASE
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.schedule import Schedule
from chargesweep.solving.base import scheduler

_OFF_LINE = 0.01
"""How many wavelengths a point may lie off the line: enough for coordinates that were rounded."""
_DEGREES = 360


@scheduler()
def fast_pick(instance: Instance) -> Schedule:
    """On a line, alternates two settings whose fringes fill each other's gaps."""
    chargers, sensors = along_the_line(instance)
    order = np.argsort(chargers, kind="stable")
    ended = alternate(problem_of(instance), order, chargers[order], sensors)
    return schedule_of(instance, ended)


def along_the_line(instance: Instance) -> tuple[Floats, Floats]:
    """The chargers' and the sensors' places on their common line, in wavelengths."""
    points = np.concatenate(instance.positions())
    places, off_line_m = _project(points)
    wavelength = instance.physics.wavelength_m
    if off_line_m > _OFF_LINE * wavelength:
        raise Declined(
            f"it needs all chargers and sensors on one line, and one is {off_line_m:.3g} m off it. "
            'Use layout = "line".'
        )
    places /= wavelength
    return places[: len(instance.chargers)], places[len(instance.chargers) :]


@kernel
def _project(points: Floats) -> tuple[Floats, float]:
    """Places on the line through the two outermost points, and the greatest distance from it."""
    count, axes = points.shape
    start = end = 0
    length = 0.0
    for _ in range(2):
        start, length = end, 0.0
        for point in range(count):
            squared = 0.0
            for axis in range(axes):
                squared += (points[point, axis] - points[start, axis]) ** 2
            if np.sqrt(squared) > length:
                end, length = point, np.sqrt(squared)
    places, worst = np.zeros(count), 0.0
    for point in range(count if length > 0 else 0):
        squared = 0.0
        for axis in range(axes):
            heading = (points[end, axis] - points[start, axis]) / length
            places[point] += (points[point, axis] - points[start, axis]) * heading
        for axis in range(axes):
            heading = (points[end, axis] - points[start, axis]) / length
            squared += (points[point, axis] - points[start, axis] - places[point] * heading) ** 2
        worst = max(worst, squared)
    return places, np.sqrt(worst)


@kernel
def alternate(problem: Problem, order: Ints, places: Floats, sensor_places: Floats) -> Outcome:
    """``order`` lists the chargers along the line, and ``places`` says where each of those is."""
    network, setting, turns = network_of(problem), setting_for(problem), np.zeros(len(order))
    steps = np.int64(ANY_PHASE).item()  # Numba would compile the stall rule anew for a constant.
    while unfilled(network, MAX_PERIODS):
        if network.progress.periods % 2:
            for rank in range(1, len(order), 2):
                turns[rank] += 0.5
        elif len(order) > 1:
            left = _nearest_pair(places, sensor_places[emptiest(network)])
            _line_up(
                turns, places, left, _best_lead(order[left], order[left + 1], network.progress)
            )
        clear(setting, network)
        for rank in range(len(order)):
            switch_on(setting, order[rank], turns[rank], network)
        if stalls(setting, steps, network):
            break
        network = charge(network, setting)
    return ending(network)


@kernel
def _nearest_pair(places: Floats, place: float) -> int:
    """The two nearest chargers are neighbours: this is the rank of the first."""
    left = 0
    while left + 2 < len(places) and places[left + 2] - place < place - places[left]:
        left += 1
    return left


@kernel
def _best_lead(first: int, second: int, progress: Progress) -> float:
    """By how many turns ``second`` should lead ``first`` to reinforce at most unfilled sensors.

    It is sought to the degree. Of equally good leads, the one that reinforces most strongly wins.
    """
    real, imag, missing = progress.real, progress.imag, progress.missing
    wanted = np.zeros(_DEGREES, np.int64)
    sum_p = sum_q = 0.0
    for sensor in range(len(missing)):
        x, y = real[first, sensor], imag[first, sensor]
        u, v = real[second, sensor], imag[second, sensor]
        p, q = x * u + y * v, y * u - x * v
        if missing[sensor] > 0 and (p != 0 or q != 0):
            wanted[int(np.floor(np.arctan2(q, p) / (2 * np.pi) * _DEGREES)) % _DEGREES] += 1
            sum_p, sum_q = sum_p + p, sum_q + q
    strongest = np.arctan2(sum_q, sum_p) / (2 * np.pi)
    # Only differences matter, so sensors are counted relative to those served at a lead of 0.
    served, most, best, closest = 0, 0, 0.0, np.inf
    for degree in range(_DEGREES):
        lead = degree / _DEGREES
        apart = abs(lead - strongest - np.rint(lead - strongest))
        if served > most or (served == most and apart < closest):
            most, best, closest = served, lead, apart
        served += wanted[(degree + _DEGREES // 4) % _DEGREES] - wanted[degree - _DEGREES // 4]
    return best


@kernel
def _line_up(turns: Floats, places: Floats, left: int, lead: float) -> None:
    """Give every two neighbours the fringes of the pair that starts at rank ``left``.

    Between chargers at a and b, their fields at x differ by lead + 2x − (a + b) turns. So the
    fringes agree if lead − (a + b) is the same for every pair.
    """
    shared = lead - (places[left] + places[left + 1])
    turns[0] = 0.0
    for rank in range(1, len(places)):
        turns[rank] = (turns[rank - 1] + shared + places[rank - 1] + places[rank]) % 1
