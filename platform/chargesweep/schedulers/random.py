"""The random baseline of Ma et al. (2019), section 7.2."""

from typing import Annotated

import numpy as np

from chargesweep.kernels.charging import Outcome, schedule_of
from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.covers import Covers, covers_in
from chargesweep.kernels.gains import TIE
from chargesweep.kernels.network import (
    charge,
    clear,
    ending,
    network_of,
    setting_for,
    switch_on,
    unfilled,
)
from chargesweep.kernels.problem import Problem, problem_of
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import About
from chargesweep.model.schedule import Schedule
from chargesweep.solving.base import scheduler


@scheduler(phases="fixed")
def random(
    instance: Instance,
    rng: np.random.Generator,
    *,
    beta: Annotated[float, About("Share of the useful chargers that are on", low=0, high=1)] = 0.8,
) -> Schedule:
    """Switches on a random share of the chargers that cover an unfilled sensor."""
    # Handing the generator itself to a kernel would take longer than a whole default run.
    seed = int(rng.random() * 2**32)
    return schedule_of(instance, _periods(problem_of(instance), float(beta), seed))


@kernel
def _periods(problem: Problem, beta: float, seed: int) -> Outcome:
    np.random.seed(seed)  # noqa: NPY002 - Numba's own generator, one for each thread
    covers, network, setting = covers_in(problem), network_of(problem), setting_for(problem)
    while unfilled(network, MAX_PERIODS):
        useful = _useful(covers, network.progress.missing, network.progress.sensors)
        if not len(useful):
            break
        clear(setting, network)
        # Rounded down: or else a last two chargers that cancel would both stay on for ever.
        for drawn in range(max(1, int(beta * len(useful) + TIE))):
            place = drawn + int(np.random.random() * (len(useful) - drawn))  # noqa: NPY002
            charger, useful[place] = useful[place], useful[drawn]
            switch_on(setting, charger, 0.0, network)
        network = charge(network, setting)
    return ending(network)


@kernel
def _useful(covers: Covers, missing: Floats, sensors: Ints) -> Ints:
    """The chargers that cover an unfilled sensor."""
    useful, count = np.zeros(len(covers.by_charger) - 1, np.int64), 0
    for column in range(len(missing)):
        if missing[column] > 0:
            sensor = sensors[column]
            for pair in range(covers.by_sensor[sensor], covers.by_sensor[sensor + 1]):
                useful[covers.chargers[pair]] = 1
    for charger in range(len(useful)):
        if useful[charger]:
            useful[count] = charger
            count += 1
    return useful[:count]
