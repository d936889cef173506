"""What a spec can be made of, and the workers that will run it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from flask import Blueprint

from chargesweep.model.parameters import Parameter
from chargesweep.solving.base import Phases
from chargesweep.solving.registry import is_built_in
from chargesweep.store import fleet
from chargesweep.store.admission import live_versions
from chargesweep.store.hindrances import passed_over
from chargesweep.store.machines import Fault
from chargesweep.sweeps.choosing import parameter_groups
from chargesweep.sweeps.spec_files import preset, preset_texts
from chargesweep_web.api.endpoints import endpoint
from chargesweep_web.context import database

blueprint = Blueprint("catalogue", __name__)


@dataclass(frozen=True)
class Algorithm:
    """A scheduler that a sweep may list."""

    name: str
    version: str
    phases: Phases
    summary: str
    seeks_proof: bool
    options: list[Parameter]
    live_versions: dict[str, list[str]] = field(default_factory=dict)
    """Of a plug-in, with the workers that have each. Given several, a spec must choose one."""


@dataclass(frozen=True)
class Plugin:
    """A user's scheduler, layout, channel model or metric."""

    kind: str
    name: str
    version: str
    summary: str
    options: list[Parameter]
    live_versions: dict[str, list[str]]


@dataclass(frozen=True)
class Preset:
    """A ready sweep. Its `spec` can be submitted as it is."""

    name: str
    spec: dict[str, Any]
    toml: str


@endpoint(blueprint, "GET", "/algorithms")
def algorithms() -> list[Algorithm]:
    """The schedulers and their options, with the plug-ins that workers have or have had."""
    live = live_versions(database())
    return [
        Algorithm(
            each.name,
            each.version,
            each.phases,
            each.summary,
            each.seeks_proof,
            [*each.options.values()],
            {version: held.workers for version, held in live.get(each.name, {}).items()},
        )
        for each in fleet.catalogue(database()).values()
    ]


@endpoint(blueprint, "GET", "/parameters")
def parameters() -> Mapping[str, list[Parameter]]:
    """The parameters that `fixed` and `vary` take, by group, with those of plug-ins."""
    groups = parameter_groups(fleet.catalogue(database()))
    return {title: list(group.values()) for title, group in groups.items()}


@endpoint(blueprint, "GET", "/plugins")
def plugins() -> list[Plugin]:
    """The plug-ins of every kind that workers have or have had."""
    live = live_versions(database())
    return [
        Plugin(
            *(each.kind, each.name, each.version, each.summary, [*each.options.values()]),
            {version: held.workers for version, held in live.get(title, {}).items()},
        )
        for title, each in fleet.catalogue(database()).everything.items()
        if not is_built_in(title, each.version)
    ]


@endpoint(blueprint, "GET", "/presets")
def presets() -> list[Preset]:
    """The ready sweeps."""
    return [Preset(name, preset(name).to_dict(), text) for name, text in preset_texts().items()]


@dataclass(frozen=True)
class Worker(fleet.Identity):
    """A worker, the scheduler versions that it offers, and what it is running."""

    id: int
    alive: bool
    started_at: float
    silent_s: float
    runs_done: int
    runs_per_s: float
    assignments: list[fleet.Assignment]
    offers: list[str]
    problems: list[str]
    draining: bool
    wall_time_left_s: float | None
    trouble: str
    barred: list[Fault]
    passes_over: list[str]
    """Why it leaves waiting sweeps alone."""


@endpoint(blueprint, "GET", "/workers")
def workers() -> list[Worker]:
    """The workers seen in the last day, the live ones first."""
    reasons = passed_over(database())
    return [
        Worker(
            **{name: value for name, value in vars(each).items() if name != "offer"},
            offers=each.offer.requirements,
            problems=each.offer.problems,
            passes_over=reasons.get(each.id, []),
        )
        for each in fleet.list_workers(database())
    ]
