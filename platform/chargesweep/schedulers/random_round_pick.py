"""RandomRoundPick, the baseline for adjustable phases in Ma et al. (2019), section 7.2."""

from typing import Annotated

import numpy as np

from chargesweep.kernels.charging import schedule_of
from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.physics import turn
from chargesweep.kernels.problem import problem_of
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import About
from chargesweep.model.schedule import Schedule
from chargesweep.schedulers.round_pick import Partition, Reading, ground_of, rounds
from chargesweep.solving.base import PhaseSteps, scheduler


@scheduler(version=2)
def random_round_pick(
    instance: Instance,
    rng: np.random.Generator,
    *,
    trials: Annotated[int, About("Random phase vectors tried", low=1, high=10_000)] = 10,
    phase_steps: PhaseSteps = 32,
    partition: Partition = True,
    reading: Reading = "centred",
) -> Schedule:
    """Runs RoundPick under several random sets of phases, and keeps the shortest schedule."""
    problem, ground = problem_of(instance), ground_of(instance, partition, reading)
    draws = (rng.random((trials, len(problem.real))) * phase_steps).astype(np.int64)
    parts = np.empty((2, *problem.real.shape))
    turned = problem._replace(real=parts[0], imag=parts[1])
    best, most_periods = None, MAX_PERIODS
    for held in draws:
        _turn_all(parts, problem.real, problem.imag, held, phase_steps)
        # A trial is given up as soon as it can no longer be the shortest.
        ended = rounds(turned, ground, phase_steps, most_periods)
        _, repeats, left = ended
        if left < 0 or best is None:
            best = ended, held
        if left < 0:
            most_periods = int(repeats.sum()) - 1
    assert best is not None
    (phases, repeats, left), held = best
    # A stall's phases count from those held, and lie on the same grid.
    step = 2 * np.pi / phase_steps
    phases = (np.rint(phases / step) + held) % phase_steps * step
    return schedule_of(instance, (phases, repeats, left))


@kernel
def _turn_all(turned: Floats, real: Floats, imag: Floats, held: Ints, phase_steps: int) -> None:
    """Fill in both parts of the fields, with each charger at its held phase."""
    for charger in range(len(real)):
        cos, sin = turn(held[charger] / phase_steps)
        for sensor in range(real.shape[1]):
            x, y = real[charger, sensor], imag[charger, sensor]
            turned[0, charger, sensor] = x * cos - y * sin
            turned[1, charger, sensor] = x * sin + y * cos
