"""A sweep with every default and version resolved, and its grid of keyed runs.

Runs are numbered by ``position``: repetition first, then point, then algorithm. Taking them in
that order makes whole curves appear early and then sharpen.
"""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

from chargesweep.model.declarations import Finder
from chargesweep.model.deployments import Deployment, Site, group
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import Value, applies
from chargesweep.model.physics import Physics
from chargesweep.model.robustness import Errors
from chargesweep.model.streams import Draw
from chargesweep.solving.base import Phases
from chargesweep.sweeps.grid import dimensions_of
from chargesweep.sweeps.metrics import METRICS, Metric
from chargesweep.sweeps.sites import site_from, without_antennas
from chargesweep.sweeps.spec import PARAMETERS
from chargesweep.sweeps.worlds import CHOSEN_BY, Use, built

MODEL_VERSION = 1
"""Part of every key. Raise it when a generated deployment, the physics or a metric changes."""

_OWN_TIME_SHARE = 0.8
"""A scheduler's own time limit ends before the run's, so that it can still hand in its best."""


@dataclass(frozen=True)
class Algorithm:
    """One line of the charts. ``pinned`` names the options that ``vary`` does not override."""

    label: str
    name: str
    version: str
    phases: Phases
    seeks_proof: bool
    options: dict[str, Value]
    pinned: list[str]


@dataclass(frozen=True)
class Cell:
    """One algorithm at one point: all that a run depends on, but for its repetition."""

    algorithm: Algorithm
    options: dict[str, Value]
    deployment: Deployment
    physics: Physics
    errors: Errors
    digest: bytes
    uses: tuple[Use, ...] = ()

    @property
    def phases(self) -> Phases:
        """The kind of phases that this cell's lower bounds are proven for."""
        return "fixed" if self.options.get("phase_steps") == 1 else self.algorithm.phases


@dataclass(frozen=True, eq=False)
class Plan:
    algorithms: tuple[Algorithm, ...]
    base: dict[str, Value]
    axes: dict[str, list[Value]]
    repetitions: int
    seed: int
    time_limit_s: float
    memory_limit_mb: int
    reuse: bool
    site_data: dict[str, Any]
    model_version: int = MODEL_VERSION
    worker_tag: str = ""
    cpu_model: str = ""
    keep_schedules: bool = True
    worlds: tuple[Use, ...] = ()
    """The users' layouts and channel models that any point has."""
    own_metrics: tuple[Metric, ...] = ()
    together: list[list[str]] = field(default_factory=list)
    precision: float = 0.0
    stops: list[int] = field(default_factory=list)
    """With a precision, each point's repetitions: the cap, until it has stopped short of that."""

    @cached_property
    def dimensions(self) -> list[tuple[str, ...]]:
        return dimensions_of(self.axes, self.together)

    @cached_property
    def strides(self) -> dict[str, int]:
        """How many points lie between two steps of each axis. The last one changes fastest."""
        strides, stride = dict[str, int](), 1
        for names in reversed(self.dimensions):
            strides |= dict.fromkeys(names, stride)
            stride *= len(self.axes[names[0]])
        return strides

    @cached_property
    def points(self) -> int:
        return math.prod(len(self.axes[names[0]]) for names in self.dimensions)

    @cached_property
    def cells(self) -> int:
        return self.points * len(self.algorithms)

    @property
    def total(self) -> int:
        """The positions. With a precision, not all of them need be runs: see ``has``."""
        return self.repetitions * self.cells

    @property
    def end(self) -> int:
        """No run lies at or past this position."""
        return max(self.stops) * self.cells if self.stops else self.total

    @cached_property
    def site(self) -> Site:
        return site_from(self.site_data)

    def has(self, position: int) -> bool:
        """Whether this is a run: within the sweep, and not past where its point has stopped."""
        repetition, point, _ = self.locate(position)
        return 0 <= repetition < (self.stops[point] if self.stops else self.repetitions)

    def locate(self, position: int) -> tuple[int, int, int]:
        """A run's repetition, point and algorithm."""
        repetition, cell = divmod(position, self.cells)
        return repetition, *divmod(cell, len(self.algorithms))

    def position(self, repetition: int, point: int, algorithm: int) -> int:
        return repetition * self.cells + point * len(self.algorithms) + algorithm

    def point(self, index: int) -> dict[str, Value]:
        """The varied parameters at one point."""
        strides = self.strides
        return {name: own[index // strides[name] % len(own)] for name, own in self.axes.items()}

    def cell(self, position: int) -> Cell:
        return self._cached_cell(position % self.cells)

    def key(self, position: int) -> bytes:
        """A hash of the run's content. Runs with equal keys give equal schedules."""
        repetition = (position // self.cells).to_bytes(4, "little")
        return hashlib.blake2b(self.cell(position).digest + repetition, digest_size=16).digest()

    def instance(self, position: int, find: Finder | None = None) -> Instance:
        """If a plug-in makes it, give ``find``, or take it from the stored run instead."""
        cell, repetition = self.cell(position), position // self.cells
        return self._cached_instance(cell.deployment, cell.physics, repetition, cell.uses, find)

    def uses_at(self, varied: Mapping[str, Value]) -> tuple[Use, ...]:
        """The plug-ins that make the instances of one point."""
        values = {**self.base, **varied}
        chosen = (use for use in self.worlds if values.get(CHOSEN_BY[use.kind].name) == use.name)
        return tuple(use.at(varied) for use in chosen)

    def sets(self, name: str) -> bool:
        """Whether an optional parameter is varied, or fixed away from its default."""
        return name in self.base or (name in self.axes and name not in self._options)

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        """Those that its runs can have."""
        present = {"", *(each.name for each in self.algorithms)}
        ours = {
            name: each
            for name, each in METRICS.items()
            if each.scheduler in present and all(map(self.sets, each.needs))
        }
        return ours | {each.name: each for each in self.own_metrics}

    @cached_property
    def main_metric(self) -> str:
        """What the schedulers are judged by, and so what the sweep's curves open on."""
        return self.main_metric_at(0)

    @cached_property
    def main_metrics(self) -> list[str]:
        """Each that is the main one at some point."""
        steps = range(len(self.axes["objective"])) if "objective" in self.axes else [0]
        return [self.main_metric_at(step * self.strides.get("objective", 0)) for step in steps]

    def main_metric_at(self, point: int) -> str:
        """The same, but for the objective of one point, as that may be varied."""
        if self.sets("deadline_periods"):
            values = self.base | self.point(point) if self.sets("objective") else {}
            return f"{values.get('objective', 'energy')}_share"
        return "looped_periods" if self.believes else "periods"

    @cached_property
    def believes(self) -> bool:
        """Whether a scheduler is anywhere shown less than the true channel."""
        known = self.axes.get("knowledge", [self.base.get("knowledge")])
        return self.sets("knowledge") and known != ["exact"]

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Plan":
        data = json.loads(text)
        parts: dict[str, list[Any]] = {
            "algorithms": [Algorithm(**each) for each in data["algorithms"]],
            "worlds": [Use(**each) for each in data.get("worlds", ())],
            "own_metrics": [
                replace(Metric(**each), needs=()) for each in data.get("own_metrics", ())
            ],
        }
        return cls(**data | {name: tuple(part) for name, part in parts.items()})

    @cached_property
    def _cached_cell(self) -> Callable[[int], Cell]:
        return lru_cache(maxsize=8192)(self._cell)

    @cached_property
    def _cached_instance(self) -> Callable[..., Instance]:
        def made(deployment: Deployment, physics: Physics, repetition: int, *own: Any) -> Instance:
            return built(deployment, physics, Draw(self.seed, repetition), self.site, *own)

        # The algorithms at a point come one after the other, and share its nodes and its channel.
        return lru_cache(maxsize=1)(made)

    @cached_property
    def _options(self) -> set[str]:
        """A plug-in may be older than an optional parameter. Its option then has the name."""
        return {name for algorithm in self.algorithms for name in algorithm.options}

    @cached_property
    def _site_digests(self) -> tuple[str, str]:
        """For isotropic antennas, and for the others."""
        return _digest(without_antennas(self.site_data)).hex(), _digest(self.site_data).hex()

    def _cell(self, index: int) -> Cell:
        _, point, column = self.locate(index)
        algorithm, varied = self.algorithms[column], self.point(point)
        values = self.base | {name: varied[name] for name in varied if self.sets(name)}
        uses = self.uses_at(varied)
        ours = values.keys() & PARAMETERS.keys() - {CHOSEN_BY[use.kind].name for use in uses}
        values = {name: values[name] for name in ours if applies(name, PARAMETERS, values)}
        options = {
            name: value if name in algorithm.pinned else varied.get(name, value)
            for name, value in algorithm.options.items()
        }
        ceilings = {
            "time_limit_s": self.time_limit_s * _OWN_TIME_SHARE,
            "memory_limit_mb": self.memory_limit_mb,
        }
        for name, ceiling in ceilings.items():
            own = options.get(name)
            if isinstance(own, int | float) and own > ceiling:
                options[name] = type(own)(ceiling)
        deployment, physics = group(Deployment, values), group(Physics, values)
        errors = group(Errors, values)
        content = {
            "model": self.model_version,
            "deployment": deployment.to_dict(),
            "physics": physics.to_dict(),
            "errors": vars(errors) if errors else None,
            "site": self._site_digests[physics.antenna != "isotropic"],
            "algorithm": [algorithm.name, algorithm.version, options],
            "seed": self.seed,
        }
        content |= {use.kind: [use.name, use.version, use.options] for use in uses}
        return Cell(algorithm, options, deployment, physics, errors, _digest(content), uses)


def _digest(content: Mapping[str, Any]) -> bytes:
    return hashlib.blake2b(json.dumps(content, sort_keys=True).encode(), digest_size=32).digest()
