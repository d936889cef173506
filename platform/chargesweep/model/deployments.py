"""Generated deployments.

A deployment depends on its parameters, the seed and the repetition alone. Only uniform draws and
exactly rounded arithmetic are used, so every machine makes the same coordinates.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar

import numpy as np

from chargesweep.errors import InputError
from chargesweep.limits import MAX_CHARGERS, MAX_PEOPLE, MAX_SENSORS
from chargesweep.model.arrays import Bools, Floats, Ints
from chargesweep.model.channel.direct import distances, squared_distances
from chargesweep.model.channel.given import Channel
from chargesweep.model.channel.reflections import DEFAULT_SIDE_M
from chargesweep.model.harvester import Harvester
from chargesweep.model.instance import NO_FIELD_FOR_PEOPLE, Instance
from chargesweep.model.nodes import Nodes
from chargesweep.model.parameters import About, Checked, parameters_of, resolve
from chargesweep.model.physics import Physics
from chargesweep.model.streams import Draw as Draw
from chargesweep.model.streams import Stream, stream, streams

NEAREST_M = 0.33
KEEP_OUT_M = 2.5
"""No generated person is nearer to a charger."""
CLUSTERS = 4
CLUSTER_SPREAD = 0.1
"""Half the width of a cluster, as a share of the field's."""
_SPARSE_SHARE = 0.02
_MOST_DRAWS_A_SENSOR = 2_000
_Group = TypeVar("_Group")


@dataclass(frozen=True)
class Deployment(Checked):
    layout: Annotated[Literal["uniform", "line", "grid", "clusters"], About("Layout")] = "uniform"
    chargers: Annotated[int, About("Chargers", "", 1, MAX_CHARGERS)] = 12
    sensors: Annotated[int, About("Sensors", "", 1, MAX_SENSORS)] = 50
    side_m: Annotated[float, About("Side of the field", "m", 1, 1e6)] = DEFAULT_SIDE_M
    reach_m: Annotated[float, About("Farthest a sensor is from a charger", "m", 0.34, 1e6)] = 6.1
    people: Annotated[int, About("People", "", 0, MAX_PEOPLE, optional=True)] = 0


@dataclass(frozen=True)
class Site:
    """What a real site fixes. The rest is generated over the box that holds its points.

    With a ``channel`` nothing is generated: a run draws some of its rows, and has all its chargers.
    """

    chargers: Nodes | None = None
    sensors: Nodes | None = None
    harvester: Harvester | None = None
    channel: Channel | None = None
    people: Nodes | None = None


NO_SITE = Site()


def generate(*, seed: int = 0, repetition: int = 0, **parameters: Any) -> Instance:
    """The instance that a sweep draws from these deployment and physics parameters."""
    values = resolve({**parameters_of(Deployment), **parameters_of(Physics)}, parameters)
    return instance_of(group(Deployment, values), group(Physics, values), Draw(seed, repetition))


def instance_of(
    deployment: Deployment, physics: Physics, draw: Draw, site: Site = NO_SITE
) -> Instance:
    chargers, sensors = deploy(deployment, draw.seed, draw.repetition, site)
    channel = site.channel
    if channel is not None and len(sensors) < len(channel.h):
        channel = channel.rows(_rows(deployment, draw.seed, draw.repetition, channel))
    physics = fitted(physics, deployment)
    people = site.people
    if people is None and deployment.people:
        if channel is not None:
            raise InputError(NO_FIELD_FOR_PEOPLE, "people")
        people = _people(deployment, draw, chargers.points, site)
    return Instance(
        chargers, sensors, physics, site.harvester, channel=channel, draw=draw, people=people
    )


def instances_of(
    deployment: Deployment, physics: Physics, seed: int, repetitions: Sequence[int]
) -> list[Instance]:
    """What ``instance_of`` gives for each. On an even field, all are drawn in the same calls."""
    draws = [Draw.unchecked(seed, repetition) for repetition in repetitions]
    low, size = field_box(deployment, NO_SITE)
    field = _Field(low, size, np.empty((len(draws), deployment.chargers, 2)), deployment.reach_m)
    if deployment.layout not in ("uniform", "line") or deployment.people or field.sparse:
        return [instance_of(deployment, physics, draw) for draw in draws]
    count, physics = deployment.sensors, fitted(physics, deployment)
    chargers, points = field.chargers, np.empty((len(draws), _first_block(count), 2))
    for shares, purpose in ((chargers, Stream.CHARGERS), (points, Stream.SENSORS)):
        for own, rng in zip(shares, streams(seed, repetitions, purpose), strict=True):
            rng.random(out=own)
    chargers[:], points[:] = low + size * chargers, low + size * points
    return [
        Instance(Nodes.unchecked(own), Nodes.unchecked(sensors[:count]), physics, draw=draw)
        if len(sensors := candidates.compress(kept, axis=0)) >= count
        else instance_of(deployment, physics, draw)
        for draw, own, candidates, kept in zip(
            draws, chargers, points, field.reaches(points), strict=True
        )
    ]


def with_people(instance: Instance, count: int) -> Instance:
    """With generated people, over the box that holds its sensors and chargers."""
    if instance.channel is not None:
        raise InputError(NO_FIELD_FOR_PEOPLE, "people")
    chargers, sensors = instance.chargers, instance.sensors
    site = Site(sensors=Nodes(np.concatenate([chargers[:, :2], sensors[:, :2]])))
    people = _people(Deployment(people=count), instance.draw, chargers, site).points
    if sensors.shape[1] == 3:
        people = np.column_stack([people, np.full(count, np.median(sensors[:, 2]))])
    return instance.changed(people=people)


def _people(deployment: Deployment, draw: Draw, chargers: Floats, site: Site) -> Nodes:
    """Uniform over the field. More people keep the earlier ones."""
    low, size = field_box(deployment, site)
    draws, kept = stream(draw.seed, draw.repetition, Stream.PEOPLE), np.empty((0, len(low)))
    for _ in range(_MOST_DRAWS_A_SENSOR // 10):
        points = low + size * draws.random((MAX_PEOPLE, len(low)))
        axes = min(len(low), chargers.shape[1])
        apart = distances(chargers[:, :axes], points[:, :axes]).min(axis=0)
        kept = np.concatenate([kept, points[apart >= KEEP_OUT_M]])
        if len(kept) >= deployment.people:
            return Nodes.unchecked(kept[: deployment.people])
    raise InputError(
        f"find almost no place in the field that is {KEEP_OUT_M} m from every charger. Use a "
        "larger field or fewer chargers, or give their positions.",
        "people",
    )


def fitted(physics: Physics, deployment: Deployment) -> Physics:
    """A room that is given no size has the field's."""
    if physics.surroundings != "room":
        return physics
    x, y, side = physics.room_x_m, physics.room_y_m, deployment.side_m
    return physics.changed(room_x_m=x or side, room_y_m=y or side)


def group(declarer: Callable[..., _Group], values: Mapping[str, object]) -> _Group:
    """One dataclass of parameters, from a table that may hold those of others too."""
    return declarer(**{name: values[name] for name in parameters_of(declarer) if name in values})


def deploy(
    deployment: Deployment, seed: int, repetition: int, site: Site = NO_SITE
) -> tuple[Nodes, Nodes]:
    """The chargers and the sensors."""
    if site.channel is not None:
        columns, rows = site.channel.nodes(site.chargers, site.sensors)
        if deployment.sensors < len(rows):
            rows = rows.only(_rows(deployment, seed, repetition, site.channel))
        return columns, rows
    low, size = field_box(deployment, site)
    chargers = site.chargers
    if chargers is None and deployment.layout == "grid":
        chargers = Nodes(_lattice(deployment.chargers, low, size))
    elif chargers is None:
        shares = stream(seed, repetition, Stream.CHARGERS).random((deployment.chargers, len(low)))
        chargers = Nodes.unchecked(low + size * shares)
    if site.sensors is not None:
        return chargers, site.sensors
    field = _Field(low, size, chargers.points, deployment.reach_m)
    draws = stream(seed, repetition, Stream.SENSORS)
    if deployment.layout != "clusters":
        return chargers, Nodes.unchecked(field.uniform(deployment.sensors, draws))
    centres = field.uniform(CLUSTERS, stream(seed, repetition, Stream.CLUSTERS))
    return chargers, Nodes(field.bunched(deployment.sensors, centres, draws))


def _rows(deployment: Deployment, seed: int, repetition: int, channel: Channel) -> Ints:
    """Drawn without replacement, so that more sensors keep the earlier ones."""
    ranks = stream(seed, repetition, Stream.ROWS).random(len(channel.h))
    return np.argsort(ranks, kind="stable")[: deployment.sensors]


def field_box(deployment: Deployment, site: Site) -> tuple[Floats, Floats]:
    """The field's lowest corner and its size."""
    fixed = site.sensors or site.chargers
    if fixed is None:
        side = deployment.side_m
        return np.zeros(2), np.array([side, 0.0 if deployment.layout == "line" else side])
    low, size = fixed.points.min(axis=0), np.ptp(fixed.points, axis=0)
    if site.sensors is None:
        # Chargers serve the ground round them too, and a single one spans no box.
        low[:2] -= deployment.reach_m
        size[:2] += 2 * deployment.reach_m
    return low, size


def _lattice(count: int, low: Floats, size: Floats) -> Floats:
    """Centres of near-square cells, at half the box's height. Rows differ by at most one."""
    square = math.sqrt(count * size[1] / size[0]) if size[0] else count * bool(size[1])
    rows = min(count, max(1, round(square)))
    lengths = [len(row) for row in np.array_split(np.arange(count), rows)]
    shares = np.full((count, len(low)), 0.5)
    shares[:, 0] = np.concatenate([(np.arange(length) + 0.5) / length for length in lengths])
    shares[:, 1] = np.repeat((np.arange(rows) + 0.5) / rows, lengths)
    centres: Floats = low + size * shares
    return centres


def _first_block(sensors: int) -> int:
    """So many candidates usually hold that many sensors."""
    return 3 * sensors + 16


@dataclass(frozen=True)
class _Field:
    """Draws sensors in order and keeps those within reach, so more sensors keep the first ones."""

    low: Floats
    size: Floats
    chargers: Floats
    reach_m: float

    @property
    def sparse(self) -> bool:
        sides = [side for side in self.size.tolist() if side]
        shares = [2 * min(self.reach_m, side) / side for side in sides]
        return bool(self.chargers.shape[-2] * math.prod(shares) < _SPARSE_SHARE)

    def reaches(self, points: Floats) -> Bools:
        nearest = np.sqrt(squared_distances(self.chargers, points).min(axis=-2))
        return np.asarray((nearest >= NEAREST_M) & (nearest <= self.reach_m))

    def uniform(self, count: int, draws: np.random.Generator) -> Floats:
        window = [2 * min(self.reach_m, side) for side in self.size.tolist()]
        if not self.sparse:
            return self._keep(
                count, lambda n: self.low + self.size * draws.random((n, len(window)))
            )

        def round_a_charger(n: int) -> Floats:
            # Nearly all of a sparse field is out of reach. Drawing round a random charger, and
            # keeping only what is nearest to that one, gives the same uniform distribution.
            drawn = draws.random((n, 1 + len(window)))
            chosen = (drawn[:, 0] * len(self.chargers)).astype(int)
            points = self.chargers[chosen] + (drawn[:, 1:] - 0.5) * window
            return self._inside(points[distances(self.chargers, points).argmin(axis=0) == chosen])

        return self._keep(count, round_a_charger)

    def bunched(self, count: int, centres: Floats, draws: np.random.Generator) -> Floats:
        spread = np.minimum(CLUSTER_SPREAD * self.size, 2 * self.reach_m)

        def round_a_centre(n: int) -> Floats:
            drawn = draws.random((n, 1 + 2 * len(spread)))
            chosen = (drawn[:, 0] * len(centres)).astype(int)
            return self._inside(centres[chosen] + spread * (drawn[:, 1::2] - drawn[:, 2::2]))

        return self._keep(count, round_a_centre)

    def _inside(self, points: Floats) -> Floats:
        return points[((points >= self.low) & (points <= self.low + self.size)).all(axis=1)]

    def _keep(self, count: int, candidates: Callable[[int], Floats]) -> Floats:
        kept, found, drawn = [], 0, 0
        while found < count:
            if drawn > _MOST_DRAWS_A_SENSOR * (found + 50):
                raise InputError(
                    f"almost no place in the field is between {NEAREST_M} m and reach_m = "
                    f"{self.reach_m:g} m from its nearest charger. Use fewer chargers, or raise "
                    "side_m or reach_m."
                )
            block = min(_first_block(count - found) + drawn, 4096)
            points = candidates(block)
            kept.append(points.compress(self.reaches(points), axis=0))
            found += len(kept[-1])
            drawn += block
        return np.concatenate(kept)[:count]
