"""The words in which schedulers that decide one period at a time are written.

A Network is a problem under way, and a Setting is the period being decided. The loops over their
arrays are in charging.py, gains.py and stalls.py.
"""

from typing import NamedTuple

import numpy as np

from chargesweep.kernels.charging import (
    Outcome,
    Progress,
    add_field,
    begin,
    outcome,
    switch_all_off,
)
from chargesweep.kernels.charging import charge as play_period
from chargesweep.kernels.compiling import borrowing, kernel
from chargesweep.kernels.gains import TIE, first_best, gain, gain_with, gains_by_phase
from chargesweep.kernels.physics import turn
from chargesweep.kernels.problem import Problem
from chargesweep.kernels.stalls import ensure_gain
from chargesweep.model.arrays import Floats


class Network(NamedTuple):
    progress: Progress
    threshold: float
    curve: Floats | None


class Setting(NamedTuple):
    """Each charger's phase, NaN for off, and the field that they make at the unfilled sensors."""

    phases: Floats
    field: Floats


class PhaseGrid(NamedTuple):
    """The cos and sin rows of the phases on offer, and room for a gain at each."""

    phasors: Floats
    gains: Floats


@kernel
def network_of(problem: Problem) -> Network:
    """It takes over the problem's fields, and overwrites them as sensors fill."""
    progress = begin(problem.real, problem.imag, problem.need)
    return Network(progress, problem.threshold, problem.curve)


@kernel
def setting_for(problem: Problem) -> Setting:
    return Setting(np.empty(len(problem.real)), np.empty((2, len(problem.need))))


@kernel
def phase_grid(steps: int) -> PhaseGrid:
    phasors = np.empty((2, steps))
    for step in range(steps):
        phasors[0, step], phasors[1, step] = turn(step / steps)
    return PhaseGrid(phasors, np.empty(steps))


@borrowing
def unfilled(network: Network, most_periods: int) -> bool:
    """Whether a sensor still lacks energy, and there is time for another period."""
    return len(network.progress.missing) > 0 and network.progress.periods < most_periods


@borrowing
def emptiest(network: Network) -> int:
    return int(network.progress.sensors[first_best(network.progress.missing)])


@borrowing
def clear(setting: Setting, network: Network) -> None:
    switch_all_off(setting.phases, setting.field, len(network.progress.missing))


@borrowing
def is_off(setting: Setting, charger: int) -> bool:
    return bool(np.isnan(setting.phases[charger]))


@borrowing
def switch_on(setting: Setting, charger: int, turns: float, network: Network) -> None:
    """At the phase 2π·turns."""
    now = network.progress
    cos, sin = turn(turns) if turns else (1.0, 0.0)
    setting.phases[charger] = 2 * np.pi * (turns % 1)
    add_field(setting.field, now.real, now.imag, charger, cos, sin, len(now.missing))


@borrowing
def gain_of(setting: Setting, network: Network) -> float:
    return gain(setting.field, network.progress.missing, network.threshold, network.curve)


@borrowing
def add_if_it_helps(setting: Setting, charger: int, so_far: float, network: Network) -> float:
    """Switch a charger on at phase 0 if that raises the gain above ``so_far``. Returns the gain."""
    now, threshold, curve = network
    offered = gain_with(setting.field, now.real, now.imag, charger, now.missing, threshold, curve)
    if offered > so_far * (1 + TIE):
        so_far, setting.phases[charger] = offered, 0.0
        add_field(setting.field, now.real, now.imag, charger, 1.0, 0.0, len(now.missing))
    return so_far


@borrowing
def add_at_best_phase(
    setting: Setting, charger: int, so_far: float, grid: PhaseGrid, network: Network
) -> float:
    """As ``add_if_it_helps``, at the phase of the grid that gains most."""
    now, threshold, curve = network
    phasors, gains = grid
    field = setting.field
    gains_by_phase(
        gains, phasors, field, now.real, now.imag, charger, now.missing, threshold, curve
    )
    step = first_best(gains)
    if gains[step] > so_far * (1 + TIE):
        so_far, setting.phases[charger] = gains[step], 2 * np.pi * (step / len(gains))
        cos, sin = phasors[0, step], phasors[1, step]
        add_field(field, now.real, now.imag, charger, cos, sin, len(now.missing))
    return so_far


@borrowing
def stalls(setting: Setting, phase_steps: int, network: Network) -> bool:
    """Whether nothing gains, even once the stall rule has replaced a setting that does not."""
    now, threshold, curve = network
    phases, field = setting
    return not ensure_gain(
        phases, field, now.real, now.imag, now.missing, phase_steps, threshold, curve
    )


@kernel
def charge(network: Network, setting: Setting) -> Network:
    """The network after one more period."""
    now, threshold, curve = network
    return Network(
        play_period(now, setting.phases, setting.field, threshold, curve), threshold, curve
    )


@kernel
def ending(network: Network) -> Outcome:
    return outcome(network.progress)
