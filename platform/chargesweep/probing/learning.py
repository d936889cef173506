"""Learns a channel, and judges for each sensor whether it may be believed."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import ChargesweepError, InputError
from chargesweep.model.arrays import Bools, Complexes, Floats, Ints, frozen_floats
from chargesweep.model.channel.given import Channel
from chargesweep.model.knowledge import PROBES_PER_CHARGER
from chargesweep.model.parameters import Parameter
from chargesweep.model.streams import Stream, stream
from chargesweep.probing.estimates import ALIKE, DB, Estimate, deviation, estimate, mirrored
from chargesweep.probing.fit import SOFTENING, Evidence
from chargesweep.probing.readings import Readings, evidence_of

FLOOR = Parameter("floor_dbm", "number", None, low=-200, high=90)
_BLOCK_NUMBERS = 4_000_000
_CAUTION = 1.1
"""Errors in simulation are this much larger than the likelihood's curvature says."""
_MOST_ERROR, _MOST_UNEXPLAINED, _MOST_WILD = 0.22, 0.8, 0.2
"""As shares: of the channel's size, of the readings' own spread, and of their number."""
_ORDINARY_NOISE = 2 / DB
"""The readings of a sensor that hears one charger spread no more than this, and are no fault."""
_DOUBT = 0.4
"""The least error, as a share of its size, that is put down for a row that is not learnt."""


class Fault(StrEnum):
    SILENT = "no readings, or all at the floor"
    FEW = "too few usable readings"
    UNRELATED = "the readings do not follow the probes"
    VAGUE = "the readings leave the channel open"


@dataclass(frozen=True, eq=False)
class Learnt:
    """What came of learning. Each array has an entry for each sensor."""

    best_guess: Channel
    """Also of the sensors that were not learnt, whose rows may be wholly wrong."""
    faults: tuple[Fault | None, ...]
    """Why a sensor was not learnt."""
    error_db: Floats
    """The typical error in predicting a reading that is left out of the fit."""
    readings: Ints
    at_floor: Ints
    wild: Ints
    more_probes: int
    """About how many more would learn those sensors that more probes can help."""
    mirrored: bool
    """The probes had only the phases 0 and 180°, so the channel holds only for such settings."""

    @property
    def learnt(self) -> Bools:
        return np.array([fault is None for fault in self.faults])

    @property
    def names(self) -> tuple[str, ...]:
        """The sensors' ids, or else their numbers from 1."""
        return self.best_guess.sensor_ids or tuple(str(at + 1) for at in range(len(self.faults)))

    @property
    def channel(self) -> Channel:
        """With its uncertainty. Raises unless every sensor was learnt."""
        if self.complaint:
            raise ChargesweepError(self.complaint)
        return self.best_guess

    @property
    def complaint(self) -> str:
        """Which sensors were not learnt, why, and what to do. Empty if all were."""
        lines, total = [], len(self.faults)
        for fault in Fault:
            names = [name for name, f in zip(self.names, self.faults, strict=True) if f is fault]
            rest = f" and {len(names) - 50:,} more" * (len(names) > 50)
            lines += [f"{', '.join(names[:50])}{rest}: {fault}."] * bool(names)
        if not lines:
            return ""
        if Fault.UNRELATED in self.faults:
            lines.append(
                "Check that these readings were taken with these probes, and not with another "
                "set or in another order, and that nothing moved meanwhile."
            )
        if self.more_probes:
            lines.append(f"There are too few probes: it needs about {self.more_probes:,} more.")
        failed = total - int(self.learnt.sum())
        return "\n".join([f"could not learn {failed:,} of {total:,} sensors.", *lines])


def learn(
    probes: Readings | ArrayLike,
    readings_dbm: ArrayLike | None = None,
    *,
    power_w: ArrayLike,
    floor_dbm: float | None = None,
) -> Learnt:
    """From ``read_readings``, or from phases as ``probe`` gives them and ``dbm[probe, sensor]``.

    ``power_w`` is what each charger radiated. A reading of NaN is missing. One at or under
    ``floor_dbm``, or of -inf, says only that. Each row of the channel has an arbitrary common
    phase, which no received power depends on.
    """
    if isinstance(probes, Readings) == (readings_dbm is not None):
        raise InputError("give probes and their readings, or what read_readings returns.")
    readings = probes if isinstance(probes, Readings) else Readings(probes, readings_dbm)  # type: ignore[arg-type]
    chargers = readings.phases.shape[1]
    expected = "a power from 1e-6 to 1e6 W, or one for each charger"
    each_w = frozen_floats(power_w, "power_w", expected)
    if each_w.shape not in ((), (chargers,)) or not ((each_w >= 1e-6) & (each_w <= 1e6)).all():
        raise InputError(f"must be {expected}.", "power_w")
    floor_dbm = None if floor_dbm is None else float(FLOOR.check(floor_dbm))
    settings, evidence, unit_w = evidence_of(readings, floor_dbm)

    rng, sensors = stream(0, 0, Stream.STARTS), np.arange(len(unit_w))
    blocks = min(math.ceil(len(sensors) * 2 * settings.size / _BLOCK_NUMBERS), len(sensors))
    parts = [estimate(settings, evidence.of(each), rng) for each in np.array_split(sensors, blocks)]
    found = Estimate(*map(np.concatenate, zip(*parts, strict=True)))
    faults, more_probes = _judged(found, evidence)

    scale = np.sqrt(unit_w[:, None] / each_w) * np.array([[f is not Fault.SILENT] for f in faults])
    spread = _spread(found, np.array([fault is not None for fault in faults]))
    channel = Channel(
        _steadied(found.fields) * scale,
        _steadied(spread) * scale[:, :, None],
        sensor_ids=readings.sensors,
        charger_ids=readings.chargers,
    )
    return Learnt(
        channel,
        faults,
        found.held_out * DB,
        (evidence.weight > 0).sum(axis=1),
        evidence.capped.sum(axis=1),
        found.wild,
        more_probes,
        chargers > 1 and mirrored(settings),
    )


def _judged(found: Estimate, evidence: Evidence) -> tuple[tuple[Fault | None, ...], int]:
    chargers, probes = found.fields.shape[1], evidence.power.shape[1]
    heard = ((evidence.weight > 0) & ~evidence.capped).sum(axis=1)
    usable = heard + evidence.capped.sum(axis=1) / 4
    levels = np.log(evidence.power + SOFTENING)
    middle = (levels * (evidence.weight > 0)).sum(axis=1) / np.maximum(
        (evidence.weight > 0).sum(axis=1), 1
    )
    explicable = _MOST_UNEXPLAINED * deviation(levels - middle[:, None], evidence)
    unexplained = found.held_out > np.maximum(explicable, _ORDINARY_NOISE)
    error = _CAUTION * np.sqrt(np.einsum("sii->s", found.covariance)) / _sizes(found.fields)
    # A row has 2n - 1 unknowns, but below this many readings false answers fit as well as the true.
    tests = {
        Fault.SILENT: heard == 0,
        Fault.FEW: usable < 3.25 * chargers + 2,
        Fault.UNRELATED: unexplained & (chargers > 1) | (found.wild > _MOST_WILD * usable),
        Fault.VAGUE: (error > _MOST_ERROR) | (found.rival > np.maximum(ALIKE, 3 * error)),
    }
    first = np.argmax([*tests.values(), np.ones(len(heard), bool)], axis=0)
    faults: list[Fault | None] = [(*tests, None)[at] for at in first]
    # Where most do not follow the probes, the few that seem to have met them by chance.
    if faults.count(Fault.UNRELATED) > (len(faults) - faults.count(Fault.SILENT)) / 2:
        faults = [Fault.UNRELATED if each in (None, Fault.VAGUE) else each for each in faults]
    growth = {
        Fault.FEW: PROBES_PER_CHARGER * chargers / np.maximum(usable, 1),
        Fault.VAGUE: np.clip((1.3 * error / _MOST_ERROR) ** 2, 1.3, 4),
    }
    most = max((growth[each][at] for at, each in enumerate(faults) if each in growth), default=1)
    return tuple(faults), math.ceil(probes * (most - 1) - 1e-9)


def _spread(found: Estimate, doubted: Bools) -> Complexes:
    """U of Channel: the covariance's Cholesky factor, with each field's two parts joined."""
    parts = found.covariance.shape[1]
    extra = (doubted * _DOUBT**2 + 1e-14) * _sizes(found.fields) ** 2 / parts
    factor = np.linalg.cholesky(
        _CAUTION**2 * found.covariance + extra[:, None, None] * np.eye(parts)
    )
    return np.asarray(factor[:, 0::2] + 1j * factor[:, 1::2])


def _sizes(fields: Complexes) -> Floats:
    return np.asarray(np.maximum(np.linalg.norm(fields, axis=1), 1e-6))


def _steadied(numbers: Complexes) -> Complexes:
    """Without the last digits, which depend on the CPU, and would make plans depend on it too."""
    return np.asarray(np.round(numbers * 2.0**24) / 2.0**24)
