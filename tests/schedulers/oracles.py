"""weight-greedy and round-pick in plain, vectorised NumPy. The kernels must match them.

Like the kernels, they work only on sensors that are unfilled, and treat near-equal values as ties.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from chargesweep import Instance, Schedule, Stalled
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Complexes, Floats, Ints

TIE = 1e-9


def first_best(values: Floats) -> int:
    best = values.max()
    return int(np.argmax(values >= best - TIE * abs(best)))


class Unfilled:
    """The sensors that still lack energy, and the settings played so far."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.settings: list[Floats] = []
        self.amplitudes = instance.amplitudes()
        self.covers = self.harvest(self.amplitudes) > 0
        self.missing, self.points = instance.need_mj, instance.sensors[:, :2]

    def drop_full(self) -> bool:
        """Whether any sensor is left."""
        keep = self.missing > 0
        if not keep.all():
            self.missing, self.points = self.missing[keep], self.points[keep]
            self.amplitudes = self.amplitudes.compress(keep, axis=1)
            self.covers = self.covers.compress(keep, axis=1)
        return len(self.missing) > 0

    def harvest(self, field: Complexes) -> Floats:
        return self.instance.converted_mj(field.real**2 + field.imag**2)

    def gain(self, field: Complexes) -> Any:
        return np.minimum(self.harvest(field), self.missing).sum(axis=-1)

    def best_single(self, chargers: Ints, sensor: int) -> int:
        alone = self.amplitudes[chargers, sensor]
        harvests = self.harvest(alone)
        return int(chargers[first_best(harvests if harvests.any() else np.abs(alone) ** 2)])

    def charge(self, setting: Floats, field: Complexes, phase_steps: int | None = None) -> None:
        nothing = TIE * self.missing.max()
        if self.gain(field) <= nothing:
            for setting in self.replacements(phase_steps):
                field = np.nan_to_num(np.exp(1j * setting)) @ self.amplitudes
                if self.gain(field) > nothing:
                    break
            else:
                raise Stalled("no setting gains")
        if len(self.settings) == MAX_PERIODS:
            raise Stalled("too many periods")
        self.settings.append(setting)
        self.missing = self.missing - self.harvest(field)

    def replacements(self, phase_steps: int | None) -> Iterator[Floats]:
        sensor, chargers = first_best(self.missing), np.arange(len(self.amplitudes))
        best, arriving = self.best_single(chargers, sensor), self.amplitudes[:, sensor]
        if phase_steps:
            lags = np.where(arriving == 0, 0, np.angle(arriving[best]) - np.angle(arriving))
            step = 2 * np.pi / phase_steps
            yield np.floor(lags / step + 0.5 + TIE) % phase_steps * step
        yield np.where(chargers == best, 0.0, np.nan)


def weight_greedy(instance: Instance, phase_steps: int = 32) -> Schedule:
    left = Unfilled(instance)
    phases = 2 * np.pi * np.arange(phase_steps) / phase_steps
    turns = np.exp(1j * phases)[:, None]
    while left.drop_full():
        weights = left.covers @ (left.missing / np.maximum(left.covers.sum(axis=0), 1))
        order = np.argsort(-np.rint(weights / (TIE * weights.max() or 1)), kind="stable")
        setting = np.full(len(weights), np.nan)
        struck = np.zeros(len(left.missing), bool)
        for charger in order[weights[order] > 0]:
            if not (struck & left.covers[charger]).any():
                setting[charger] = 0
                struck |= left.covers[charger]
        field = left.amplitudes[setting == 0].sum(axis=0)
        so_far = left.gain(field)
        for charger in order[np.isnan(setting[order])]:
            fields = field + turns * left.amplitudes[charger]
            gains = left.gain(fields)
            best = first_best(gains)
            if gains[best] > so_far * (1 + TIE):
                setting[charger], field, so_far = phases[best], fields[best], gains[best]
        left.charge(setting, field, phase_steps)
    return Schedule(left.settings)


def round_pick(instance: Instance, partition: bool = True) -> Schedule:
    left, chargers = Unfilled(instance), instance.chargers[:, :2]
    corner, side = first_grid(left, chargers) if partition else (np.zeros(2), np.inf)
    while left.drop_full():
        if left.settings and side < np.inf:
            corner = shifted(left, chargers, corner, side)
        charger_cells, sensor_cells = (
            cells(chargers, corner, side),
            cells(left.points, corner, side),
        )
        setting = np.full(len(chargers), np.nan)
        field = np.zeros(len(left.missing), complex)
        for cell in dict.fromkeys(charger_cells.tolist()):
            inside = sensor_cells == cell
            if not inside.any():
                continue
            own = np.flatnonzero(charger_cells == cell)
            first = opening(left, own, first_best(left.missing * inside))
            setting[first] = 0
            field = field + left.amplitudes[first].sum(axis=0)
            so_far = left.gain(field)
            for charger in own[np.isnan(setting[own])]:
                joined = field + left.amplitudes[charger]
                offered = left.gain(joined)
                if offered > so_far * (1 + TIE):
                    setting[charger], field, so_far = 0, joined, offered
        left.charge(setting, field)
    return Schedule(left.settings)


def opening(left: Unfilled, own: Ints, sensor: int) -> list[int]:
    covering = own[left.covers[own, sensor]]
    if len(covering) > 1:
        arriving = left.amplitudes[covering, sensor]
        power = abs(arriving[:, None] + arriving) ** 2
        reinforce = np.triu((arriving[:, None] * arriving.conj()).real > TIE * power, 1)
        if reinforce.any():
            pair = divmod(first_best((power * reinforce).ravel()), len(covering))
            return [covering[place] for place in pair]
    if len(covering) or not left.covers[:, sensor].any():
        return [left.best_single(own, sensor)]
    return []


def cells(points: Floats, corner: Floats, side: float) -> Any:
    index = np.floor((points - corner) / side)
    return index[:, 0] + 1j * index[:, 1]


def first_grid(left: Unfilled, chargers: Floats) -> tuple[Floats, float]:
    physics, harvester = left.instance.physics, left.instance.harvester
    least_w = physics.threshold_uw * 1e-6 / physics.efficiency
    if harvester is not None:
        least_w = harvester.input_w[max(np.flatnonzero(harvester.output_w)[0] - 1, 0)]
    if least_w > 0:
        reach = (left.instance.power_w.max() / least_w) ** 0.5 * physics.wavelength_m / (4 * np.pi)
        centre = chargers[left.covers.sum(axis=1).argmax()]
        charger, sensor = np.nonzero(left.covers)
        covered = left.covers.any(axis=0)
        for half in np.unique(abs(chargers - centre).max(axis=1))[:-1] + reach:
            grid = centre - half, 2 * half
            together = cells(chargers, *grid)[charger] == cells(left.points, *grid)[sensor]
            if np.bincount(sensor[together], minlength=len(left.points))[covered].all():
                ends = cells(np.vstack([chargers, left.points]), *grid)
                overlapped = (np.ptp(ends.real) + 1) * (np.ptp(ends.imag) + 1)
                if len(set(cells(chargers, *grid).tolist())) == overlapped:
                    return grid
    return np.zeros(2), np.inf


def shifted(left: Unfilled, chargers: Floats, corner: Floats, side: float) -> Any:
    charger_cells, sensor_cells = cells(chargers, corner, side), cells(left.points, corner, side)
    across = left.covers & (charger_cells[:, None] != sensor_cells)
    if not across.any():
        return corner
    sensor = first_best(left.missing * across.any(axis=0))
    offsets = chargers - left.points[sensor]
    charger = np.where(across[:, sensor], (offsets**2).sum(axis=1), np.inf).argmin()
    parted = charger_cells[charger] - sensor_cells[sensor]
    return corner + offsets[charger] * [parted.real != 0, parted.imag != 0]
