"""One problem to schedule, and its physics in plain NumPy.

The verifier and plug-ins use these formulas. The built-in schedulers have their own compiled
ones, so that a slip in either shows as a disagreement. Nothing is cached here, so no scheduler's
runtime is shortened by work done before its clock starts.
"""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import InputError
from chargesweep.model.arrays import Bools, Complexes, Floats
from chargesweep.model.harvester import Harvester
from chargesweep.model.nodes import Nodes, as_nodes
from chargesweep.model.physics import FULL_SHARE, Physics

_DEFAULT_PHYSICS = Physics()


@dataclass(frozen=True, eq=False, init=False)
class Instance:
    """Chargers, sensors and physics. Every matrix is indexed [charger, sensor]."""

    charger_nodes: Nodes
    sensor_nodes: Nodes
    physics: Physics
    harvester: Harvester | None

    def __init__(
        self,
        chargers: Nodes | ArrayLike,
        sensors: Nodes | ArrayLike,
        physics: Physics = _DEFAULT_PHYSICS,
        harvester: Harvester | None = None,
    ) -> None:
        vars(self).update(
            charger_nodes=as_nodes(chargers, "chargers"),
            sensor_nodes=as_nodes(sensors, "sensors"),
            physics=physics,
            harvester=harvester,
        )
        if self.chargers.shape[1] != self.sensors.shape[1]:
            raise InputError(
                f"chargers have {self.chargers.shape[1]} coordinates and sensors have "
                f"{self.sensors.shape[1]}. Give heights for both, or for neither."
            )

    @property
    def chargers(self) -> Floats:
        return self.charger_nodes.points

    @property
    def sensors(self) -> Floats:
        return self.sensor_nodes.points

    @property
    def power_w(self) -> Floats:
        return _each(self.charger_nodes.power_w, self.physics.power_w, len(self.chargers))

    @property
    def capacity_mj(self) -> Floats:
        return _each(self.sensor_nodes.capacity_mj, self.physics.capacity_mj, len(self.sensors))

    @property
    def initial_mj(self) -> Floats:
        given = self.sensor_nodes.initial_mj
        return np.zeros(len(self.sensors)) if given is None else np.minimum(given, self.capacity_mj)

    @property
    def need_mj(self) -> Floats:
        """What each sensor must harvest to count as full."""
        full_mj = self.capacity_mj * FULL_SHARE
        if self.sensor_nodes.initial_mj is None:
            return full_mj
        return np.maximum(full_mj - self.initial_mj, 0.0)

    def distances_m(self) -> Floats:
        return distances(self.chargers, self.sensors)

    def strengths(self, distances_m: Floats) -> Floats:
        """The size of each charger's field, in √W, at the given distances from it."""
        wavelength, own_w = self.physics.wavelength_m, self.charger_nodes.power_w
        root_w = math.sqrt(self.physics.power_w) if own_w is None else np.sqrt(own_w)[:, None]
        at_one_metre = root_w * (wavelength / (4 * np.pi))
        strengths: Floats = at_one_metre / np.maximum(distances_m, wavelength)
        if self.physics.interference == "in-range":
            strengths[self.converted_mj(strengths**2) <= 0] = 0.0
        return strengths

    def amplitudes(self, points: Floats | None = None) -> Complexes:
        """Each charger's complex field at phase 0, at every sensor or at other ``points``."""
        apart = distances(self.chargers, self.sensors if points is None else points)
        delays: Complexes = np.exp((-2j * np.pi / self.physics.wavelength_m) * apart)
        return self.strengths(apart) * delays

    def converted_mj(self, received_w: Floats) -> Floats:
        """What one period at a received power (|field|²) yields, before the cap."""
        physics = self.physics
        if self.harvester is None:
            output_w = np.maximum(physics.efficiency * received_w - physics.threshold_uw * 1e-6, 0)
        else:
            output_w = self.harvester.output(received_w)
        return output_w * (physics.period_s * 1e3)

    def covers(self) -> Bools:
        """Whether each charger, alone, gives each sensor a harvest above zero."""
        return self.converted_mj(self.strengths(self.distances_m()) ** 2) > 0

    def harvest_mj(self, phases: ArrayLike, amplitudes: Complexes | None = None) -> Floats:
        """Each sensor's harvest in one period, before the cap, for one setting or a stack of them.

        A phase of NaN is off. In a loop, pass ``amplitudes()`` to save computing it again.
        """
        field = phasors(phases) @ (self.amplitudes() if amplitudes is None else amplitudes)
        return self.converted_mj(field.real**2 + field.imag**2)

    def to_dict(self) -> dict[str, Any]:
        """The instance file's content."""
        data: dict[str, Any] = {"physics": asdict(self.physics)}
        for role, nodes in (("chargers", self.charger_nodes), ("sensors", self.sensor_nodes)):
            columns = nodes.to_dict()
            data[role] = columns if len(columns) > 1 else columns["points"]
        if self.harvester is not None:
            data["harvester"] = self.harvester.to_dict()
        return data


def _each(given: Floats | None, default: float, count: int) -> Floats:
    each = np.empty(count)
    each[:] = default if given is None else given
    return each


def distances(first: Floats, second: Floats) -> Floats:
    return np.sqrt(squared_distances(first, second))


def squared_distances(first: Floats, second: Floats) -> Floats:
    squared: Floats = np.square(first[:, 0, None] - second[:, 0])
    for axis in range(1, first.shape[1]):
        squared += np.square(first[:, axis, None] - second[:, axis])
    return squared


def phasors(phases: ArrayLike) -> Complexes:
    """exp(iφ) for a charger that is on, and 0 for one that is off."""
    angles = np.asarray(phases, dtype=np.float64)
    turned: Complexes = np.where(np.isnan(angles), 0, np.exp(1j * angles))
    return turned
