"""The genetic algorithm of Guo et al. (IEEE TMC 16(9)), which Ma et al. call OPT."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from chargesweep.errors import Stalled
from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.dominance import undominated
from chargesweep.kernels.set_table import MemoryLimit, SetTable, schedule_of, table_of
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import About
from chargesweep.model.schedule import Schedule
from chargesweep.solving.base import scheduler

PATIENCE = 10
"""Generations with no improvement after which it stops."""
_COPIES = 2.2
_FULL = 1 - 1e-12
"""Sums of shares are added to and taken from, so an exact 1 may come back a shade lower."""

Genes = NDArray[np.int32]
Population = Annotated[int, About("Chromosomes in a generation", "", 2, 1000)]
Mutation = Annotated[float, About("Share of children that mutate", "", 0, 1)]


@scheduler(phases="fixed")
def genetic(
    instance: Instance,
    rng: np.random.Generator,
    *,
    population: Population = 100,
    mutation: Mutation = 0.1,
    memory_limit_mb: MemoryLimit = 2048,
) -> Schedule:
    """Evolves lists of charger sets. The paper calls it OPT, but it is not optimal."""
    table = table_of(instance, memory_limit_mb, _COPIES)
    # Outside free space, the charger that is heard best stands for the nearest.
    remoteness = instance.distances_m() if instance.free_space else -instance.strengths()
    nearest = remoteness.argmin(axis=0)[instance.need_mj > 0]
    sets = evolved_sets(table, 2**nearest - 1, rng, population, mutation)
    return schedule_of(instance, sets)


def evolved_sets(
    table: SetTable, nearest: Ints, rng: np.random.Generator, population: int, mutation: float
) -> Ints:
    """The set of each period. ``nearest`` is, for each sensor, the set of its nearest charger."""
    length = _chromosome_length(table, nearest)
    sets, sensors = undominated(table)
    shares = np.ascontiguousarray(table.harvest_mj.T[np.ix_(sets, sensors)])
    shares /= table.need_mj[sensors]
    # Parents and children share one pool, and ``ranked`` lists its rows, fittest first.
    pool = np.empty((2 * population, length), np.int32)
    pool[:population] = rng.integers(len(sets), size=(population, length), dtype=np.int32)
    ranked, costs, stored = np.arange(len(pool)), np.empty(len(pool)), np.empty(len(sensors))
    _assess(shares, pool, ranked[:population], costs, stored)
    shortest, idle = costs[:population].min(), 0
    while idle < PATIENCE:
        parents, children = rng.permutation(ranked[:population]), ranked[population:]
        _breed(pool, costs, parents, children, len(sets), mutation, rng.random((population, 5)))
        _assess(shares, pool, children, costs, stored)
        # Children come first, so that they win ties and the population keeps moving.
        both = np.concatenate([children, parents])
        ranked = both[np.argsort(costs[both], kind="stable")]
        idle = 0 if costs[ranked[0]] < shortest else idle + 1
        shortest = costs[ranked[0]]
    if shortest > length:
        raise Stalled(
            f"no chromosome of {length:,} sets came to fill every sensor. Raise population or "
            "mutation, or use set-greedy."
        )
    return sets[pool[ranked[0], : int(shortest)]]


def _chromosome_length(table: SetTable, nearest: Ints) -> int:
    """A sensor that its nearest charger does not cover is counted with its best set."""
    alone = table.harvest_mj[np.arange(len(nearest)), nearest]
    for sensor in np.flatnonzero(alone == 0):
        alone[sensor] = table.harvest_mj[sensor].max()
    periods = np.ceil(table.need_mj / np.maximum(alone, table.need_mj / MAX_PERIODS))
    return int(min(periods.sum(), MAX_PERIODS))


@kernel
def _breed(
    pool: Genes,
    costs: Floats,
    parents: Ints,
    children: Ints,
    sets: int,
    mutation: float,
    draws: Floats,
) -> None:
    """Each child is one parent, with a set of its prefix swapped for one of its mate's tail."""
    length = pool.shape[1]
    for place in range(len(parents)):
        parent, mate = parents[place], parents[(place ^ 1) % len(parents)]
        child = pool[children[place]]
        for gene in range(length):
            child[gene] = pool[parent, gene]
        prefix, tail = min(int(costs[parent]), length), int(costs[mate])
        if tail >= length:
            tail = 0
        given = pool[mate, tail + int(draws[place, 0] * (length - tail))]
        child[int(draws[place, 1] * prefix)] = given
        if draws[place, 2] < mutation:
            child[int(draws[place, 3] * prefix)] = int(draws[place, 4] * sets)


@kernel
def _assess(shares: Floats, pool: Genes, rows: Ints, costs: Floats, stored: Floats) -> None:
    """Cost is the shortest valid prefix, once the sets that it can spare are moved to the end.

    A chromosome with no valid prefix costs more than its length, by the need that it leaves.
    """
    sensors, length = len(stored), pool.shape[1]
    spared = np.empty(length, np.int32)
    for row in rows:
        genes = pool[row]
        for sensor in range(sensors):
            stored[sensor] = 0.0
        prefix, short = 0, sensors
        while short and prefix < length:
            gives, short = shares[genes[prefix]], 0
            for sensor in range(sensors):
                stored[sensor] += gives[sensor]
                short += stored[sensor] < _FULL
            prefix += 1
        if short:
            costs[row] = length + 1
            for sensor in range(sensors):
                costs[row] += max(_FULL - stored[sensor], 0.0)
            continue
        kept = 0
        for place in range(prefix):
            gives, short = shares[genes[place]], 0
            for sensor in range(sensors):
                short += stored[sensor] - gives[sensor] < _FULL
            if short:
                genes[kept] = genes[place]
                kept += 1
            else:
                spared[place - kept] = genes[place]
                for sensor in range(sensors):
                    stored[sensor] -= gives[sensor]
        if kept < prefix:
            for place in range(prefix, length):
                genes[kept + place - prefix] = genes[place]
            for place in range(prefix - kept):
                genes[length - prefix + kept + place] = spared[place]
        costs[row] = kept
