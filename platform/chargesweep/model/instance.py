"""One problem to schedule, and its physics in plain NumPy.

The verifier and plug-ins use these formulas. The built-in schedulers have their own compiled
ones, so that a slip in either shows as a disagreement. Free space is never cached here, so no
scheduler's runtime is shortened by work done before its clock starts. Any other channel is built
once, before it starts.
"""

import math
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import InputError, NeedsGeometryError
from chargesweep.model.arrays import Bools, Complexes, Floats
from chargesweep.model.channel.antennas import peak_gain
from chargesweep.model.channel.bodies import BODY_POINTS, body_fields
from chargesweep.model.channel.direct import delays, spread
from chargesweep.model.channel.direct import distances as distances
from chargesweep.model.channel.direct import squared_distances as squared_distances
from chargesweep.model.channel.fading import faded, scatter
from chargesweep.model.channel.given import Channel
from chargesweep.model.channel.propagation import Propagation
from chargesweep.model.channel.scene import Scene, check_inside, check_size, raised
from chargesweep.model.harvester import Harvester
from chargesweep.model.knowledge import check_learnable
from chargesweep.model.nodes import Nodes, as_nodes
from chargesweep.model.physics import FULL_SHARE, Physics
from chargesweep.model.streams import Draw

_DEFAULT_PHYSICS, _FIRST_DRAW = Physics(), Draw()
_NOBODY = np.empty((0, 2))
NO_FIELD_FOR_PEOPLE = (
    "need the field away from the sensors, which a given or probed channel does not have. Remove "
    "them, or use a modelled channel that is not probed."
)


@dataclass(frozen=True, eq=False, init=False)
class Instance:
    """Chargers, sensors and physics. Every matrix but the channel is indexed [charger, sensor].

    A given ``channel`` replaces the physics' model of one, and the nodes are then optional.
    ``draw`` seeds what is random in a modelled channel: its fading and its aims.
    """

    charger_nodes: Nodes
    sensor_nodes: Nodes
    physics: Physics
    harvester: Harvester | None
    channel: Channel | None
    draw: Draw
    person_nodes: Nodes | None
    free_space: bool
    """Whether the channel is the paper's, which follows from the distances alone."""

    def __init__(
        self,
        chargers: Nodes | ArrayLike | None = None,
        sensors: Nodes | ArrayLike | None = None,
        physics: Physics = _DEFAULT_PHYSICS,
        harvester: Harvester | None = None,
        *,
        channel: Channel | ArrayLike | None = None,
        draw: Draw = _FIRST_DRAW,
        people: Nodes | ArrayLike | None = None,
    ) -> None:
        charger_nodes = None if chargers is None else as_nodes(chargers, "chargers")
        sensor_nodes = None if sensors is None else as_nodes(sensors, "sensors")
        if channel is not None:
            try:
                channel = channel if isinstance(channel, Channel) else Channel(channel)
                channel, charger_nodes, sensor_nodes = channel.matched(charger_nodes, sensor_nodes)
            except InputError as error:
                raise error.within("channel") from None
        vars(self).update(
            charger_nodes=charger_nodes,
            sensor_nodes=sensor_nodes,
            physics=physics,
            harvester=harvester,
            channel=channel,
            draw=draw,
            person_nodes=None if people is None else as_nodes(people, "people"),
            free_space=channel is None and not physics.modelled,
        )
        self._check()
        if people is not None or physics.exposure_limit_w_m2:
            self._check_people()

    def _check(self) -> None:
        physics, chargers, sensors = self.physics, self.charger_nodes, self.sensor_nodes
        if self.channel is not None:
            for name in physics.modelled:
                raise InputError(
                    "would have no effect, since the channel is given. Remove it.", name
                )
        else:
            for role, nodes in (("chargers", chargers), ("sensors", sensors)):
                if nodes is None or not nodes.placed:
                    raise InputError("have no positions. Give them, or give a channel.", role)
        if physics.knowledge == "probed":
            check_learnable(len(chargers), len(sensors), "knowledge")
        if physics.surroundings != "none":
            check_size(physics, len(chargers), len(sensors))
            for nodes, noun in ((chargers, "charger"), (sensors, "sensor")):
                if nodes.points.shape[1] == 3 and f"{noun}_height_m" in physics.modelled:
                    raise InputError(
                        f"would have no effect, since the {noun}s have heights. Remove it.",
                        f"{noun}_height_m",
                    )
                check_inside(nodes, noun, f"{noun}_height_m", physics)
        elif self.chargers.shape[1] != self.sensors.shape[1] and self.placed:
            raise InputError(
                f"chargers have {self.chargers.shape[1]} coordinates and sensors have "
                f"{self.sensors.shape[1]}. Give heights for both, or for neither."
            )

    def _check_people(self) -> None:
        people, physics = self.person_nodes, self.physics
        if people is None:
            raise InputError(
                "would have no effect, since there are no people. Add some, or remove it.",
                "exposure_limit_w_m2",
            )
        if self.channel is not None or physics.knowledge == "probed":
            raise InputError(NO_FIELD_FOR_PEOPLE, "people")
        if not people.placed:
            raise InputError("have no positions. Give them.", "people")
        if physics.surroundings != "none":
            check_size(physics, len(self.chargers), len(self.sensors) + BODY_POINTS * len(people))
            check_inside(people, "person", "sensor_height_m", physics)
        elif people.points.shape[1] != self.chargers.shape[1]:
            raise InputError(
                f"have {people.points.shape[1]} coordinates and chargers have "
                f"{self.chargers.shape[1]}. Give heights for both, or for neither.",
                "people",
            )

    def changed(self, **parts: Any) -> "Instance":
        """With other arguments of the constructor, or other values of physics parameters."""
        own = {
            "chargers": self.charger_nodes,
            "sensors": self.sensor_nodes,
            "people": self.person_nodes,
        } | {name: getattr(self, name) for name in ("physics", "harvester", "channel", "draw")}
        arguments: dict[str, Any] = {name: parts.pop(name, part) for name, part in own.items()}
        return Instance(**arguments | {"physics": arguments["physics"].changed(**parts)})

    def with_channel(self, channel: Channel | ArrayLike) -> "Instance":
        """The same hardware on a given channel, in place of its own."""
        chargers = self.charger_nodes
        if chargers.eirp:
            chargers = chargers.changed(power_w=self.power_w, eirp=False)
        if self.placed and self.physics.surroundings != "none":
            points, targets = self.positions()
            parts = {
                "chargers": chargers.moved_to(points),
                "sensors": self.sensor_nodes.moved_to(targets),
            }
        else:
            parts = {"chargers": chargers}
        return self.changed(channel=channel, **parts, **vars(Propagation()))

    def unconstrained(self, **unset: None) -> "Instance":
        """Without its deadline or its limit. A channel that is built stays built."""
        other = copy(self)
        vars(other).update(physics=self.physics.changed(**unset))
        return other

    def with_sensors_at(self, points: Floats) -> "Instance":
        """If the sensors were not quite where planned. Aims and fading stay as they are."""
        moved = copy(self)
        if not self.free_space:
            vars(moved).update(scene=self.scene, _matrix=self._modelled_at(points))
        vars(moved).update(sensor_nodes=self.sensor_nodes.moved_to(points))
        return moved

    def __repr__(self) -> str:
        nodes = {"chargers": self.charger_nodes, "sensors": self.sensor_nodes}
        nodes |= {"people": self.person_nodes} if self.person_nodes else {}
        parts = [f"{role}={len(each):,}" for role, each in nodes.items()]
        usual = _DEFAULT_PHYSICS.to_dict()
        parts += [f"{k}={v!r}" for k, v in self.physics.to_dict().items() if v != usual.get(k)]
        parts += ["a given channel"] * (self.channel is not None)
        parts += ["a harvester's curve"] * (self.harvester is not None)
        return f"<Instance: {', '.join(parts)}>"

    @property
    def chargers(self) -> Floats:
        return self.charger_nodes.points

    @property
    def sensors(self) -> Floats:
        return self.sensor_nodes.points

    @property
    def people(self) -> Floats:
        return _NOBODY if self.person_nodes is None else self.person_nodes.points

    @property
    def placed(self) -> bool:
        """Whether the positions are known."""
        return self.charger_nodes.placed and self.sensor_nodes.placed

    def positions(self) -> tuple[Floats, Floats]:
        """Of the chargers and the sensors, with the heights that surroundings give them."""
        physics = self.physics
        if physics.surroundings == "none":
            return self.chargers, self.sensors
        return self.scene.chargers, raised(self.sensors, physics.sensor_height_m, physics)

    @property
    def power_w(self) -> Floats:
        """What each charger radiates."""
        nodes, physics = self.charger_nodes, self.physics
        each = _each(nodes.power_w, physics.power_w, len(nodes))
        return each / peak_gain(physics.antenna, physics.beamwidth_deg) if nodes.eirp else each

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

    @property
    def threshold_w(self) -> float:
        """The received power below which a sensor harvests nothing."""
        if (table := self.harvester) is not None:
            return float(table.input_w[max(int(np.argmax(table.output_w > 0)) - 1, 0)])
        return self.physics.threshold_uw * 1e-6 / self.physics.efficiency

    def distances_m(self) -> Floats:
        return distances(*self.positions())

    @cached_property
    def scene(self) -> Scene:
        """The model of the channel, which gives the field anywhere."""
        if self.channel is not None:
            raise NeedsGeometryError(
                "it needs the field away from the sensors, which a given channel does not have. "
                "Use a modelled channel."
            )
        physics, nodes = self.physics, (self.charger_nodes, self.sensor_nodes)
        return Scene.of(physics, physics.wavelength_m, *nodes, self.draw)

    def channel_matrix(self) -> Complexes:
        """h[sensor, charger], given or modelled, before ``in-range`` drops any of it."""
        return self._matrix.T

    @cached_property
    def _matrix(self) -> Complexes:
        h = self._modelled_at(self.sensors) if self.channel is None else self.channel.h.T.copy()
        h.flags.writeable = False
        return h

    def _modelled_at(self, sensors: Floats) -> Complexes:
        h, k_db = self._received_at(sensors), self.physics.rician_k_db
        return h if k_db is None else faded(h, k_db, self._scatter)

    def _received_at(self, points: Floats) -> Complexes:
        return self.scene.channel_at(points) * 10 ** (self.physics.sensor_gain_dbi / 20)

    @cached_property
    def _scatter(self) -> Complexes:
        return scatter(len(self.chargers), len(self.sensors), self.draw)

    def strengths(self, distances_m: Floats | None = None) -> Floats:
        """Each charger's field's size in √W: at the sensors or, in free space, at distances."""
        if not self.free_space:
            if distances_m is None or np.array_equal(distances_m, self.distances_m()):
                return np.abs(self.amplitudes())
            raise NeedsGeometryError(
                "it takes the field from the distance alone, which holds only in plain free space."
            )
        own_w = self.charger_nodes.power_w
        root_w = math.sqrt(self.physics.power_w) if own_w is None else np.sqrt(own_w)[:, None]
        apart = self.distances_m() if distances_m is None else distances_m
        strengths = spread(root_w, apart, self.physics.wavelength_m)
        if self.physics.interference == "in-range":
            strengths[self.converted_mj(strengths**2) <= 0] = 0.0
        return strengths

    def amplitudes(self, points: Floats | None = None) -> Complexes:
        """Each charger's complex field at phase 0, at every sensor or at other ``points``.

        Fading belongs to the sensors, so other points have none.
        """
        if self.free_space:
            apart = distances(self.chargers, self.sensors if points is None else points)
            return self.strengths(apart) * delays(apart, self.physics.wavelength_m)
        if points is None or points is self.sensors:
            return self.amplitudes_of(self._matrix)
        # A caller may pick some of the sensors by their positions.
        index = {tuple(point): at for at, point in enumerate(self.sensors.tolist())}
        chosen = [index.get(tuple(point), -1) for point in points.tolist()]
        h = self._received_at(points) if -1 in chosen else self._matrix[:, chosen]
        return self.amplitudes_of(h)

    def amplitudes_of(self, h: Complexes) -> Complexes:
        """The fields that a channel, as [charger, receiver], would carry."""
        amplitudes: Complexes = np.sqrt(self.power_w)[:, None] * h
        if self.physics.interference == "in-range":
            amplitudes[self.converted_mj(amplitudes.real**2 + amplitudes.imag**2) <= 0] = 0.0
        return amplitudes

    def converted_mj(self, received_w: Floats) -> Floats:
        """What one period at a received power (|field|²) yields, before the cap."""
        physics = self.physics
        if self.harvester is None:
            output_w = np.maximum(physics.efficiency * received_w - physics.threshold_uw * 1e-6, 0)
        else:
            output_w = self.harvester.output(received_w)
        return output_w * (physics.period_s * 1e3)

    def best_mj(self, received_w: Floats) -> Floats:
        """The most that a period yields at any power up to this: a weaker field may yield more."""
        if self.harvester is None:
            return self.converted_mj(received_w)
        return self.harvester.best_output(received_w) * (self.physics.period_s * 1e3)

    def covers(self) -> Bools:
        """Whether each charger, alone, gives each sensor a harvest above zero."""
        return self.converted_mj(self.strengths() ** 2) > 0

    def harvest_mj(
        self,
        phases: ArrayLike,
        amplitudes: Complexes | None = None,
        levels: ArrayLike | None = None,
    ) -> Floats:
        """Each sensor's harvest in one period, before the cap, for one setting or a stack of them.

        A phase of NaN is off. In a loop, pass ``amplitudes()`` to save computing it again.
        """
        amplitudes = self.amplitudes() if amplitudes is None else amplitudes
        turned = phasors(phases, levels)
        if levels is None or self.physics.interference == "full":
            field = turned @ amplitudes
        else:  # A charger that is turned down has a shorter range.
            field = np.zeros((*turned.shape[:-1], amplitudes.shape[1]), np.complex128)
            for charger, own in enumerate(amplitudes):
                term = turned[..., charger, None] * own
                field += term * (self.converted_mj(term.real**2 + term.imag**2) > 0)
        return self.converted_mj(field.real**2 + field.imag**2)

    @cached_property
    def body_fields(self) -> Complexes:
        """As [charger, person, point]: their exposure is the sum of |field|² over the points."""
        return body_fields(self.scene, self.power_w, self.people)

    def exposure_w_m2(self, phases: ArrayLike, levels: ArrayLike | None = None) -> Floats:
        """Each person's exposure, for one setting or a stack of them."""
        field = np.tensordot(phasors(phases, levels), self.body_fields, 1)
        return np.asarray((field.real**2 + field.imag**2).sum(axis=-1))

    def to_dict(self) -> dict[str, Any]:
        """The instance file's content."""
        data: dict[str, Any] = {"physics": self.physics.to_dict()}
        for role, nodes in (
            ("chargers", self.charger_nodes),
            ("sensors", self.sensor_nodes),
            ("people", self.person_nodes),
        ):
            if columns := nodes and nodes.to_dict():
                data[role] = columns["points"] if list(columns) == ["points"] else columns
        if self.harvester is not None:
            data["harvester"] = self.harvester.to_dict()
        if self.channel is not None:
            data["channel"] = self.channel.to_dict()
        if self.physics.rician_k_db is not None or self.physics.aim == "random":
            data |= self.draw.to_dict()
        return data


def _each(given: Floats | None, default: float, count: int) -> Floats:
    each = np.empty(count)
    each[:] = default if given is None else given
    return each


def phasors(phases: ArrayLike, levels: ArrayLike | None = None) -> Complexes:
    """sqrt(level) · exp(iφ) for a charger that is on, and 0 for one that is off."""
    angles = np.asarray(phases, dtype=np.float64)
    on, turned = ~np.isnan(angles), np.zeros(angles.shape, np.complex128)
    turned[on] = np.exp(1j * angles[on])
    return turned if levels is None else turned * np.sqrt(levels)
