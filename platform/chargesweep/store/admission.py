"""Plans a spec for this installation: with its workers' plug-ins and CPUs, and its admin's caps."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import sqlalchemy as sa

from chargesweep.errors import InputError, quoted
from chargesweep.model.declarations import Described
from chargesweep.solving.base import Description
from chargesweep.solving.registry import RESERVED, installed, is_built_in
from chargesweep.store.caps import get_caps
from chargesweep.store.database import Database
from chargesweep.store.fleet import live_workers, past_offers
from chargesweep.store.machines import is_model
from chargesweep.store.tables import workers
from chargesweep.sweeps.choosing import metrics_in, worlds_in
from chargesweep.sweeps.measuring import MetricDescription, OwnMetric
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.planning import Catalogue, plan_of
from chargesweep.sweeps.spec import Spec


@dataclass(frozen=True)
class OnOffer:
    """One version of a plug-in, and the live workers that have it."""

    description: Described
    workers: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        more = f" and {len(self.workers) - 3} more" if len(self.workers) > 3 else ""
        return f"{self.description.version} ({', '.join(self.workers[:3])}{more})"


Versions = dict[str, dict[str, OnOffer]]
"""By a plug-in's title, and then by its version."""


def live_versions(database: Database) -> Versions:
    """Drained workers do not count, so draining a stale one settles a conflict."""
    found: Versions = defaultdict(dict)
    with database.read() as connection:
        live = live_workers(connection)
    for row, offer in live:
        for plugin in () if row.draining else offer.everything:
            version = found[plugin.title].setdefault(plugin.version, OnOffer(plugin))
            version.workers.append(f"worker {row.id} on {row.host}")
    return dict(found)


def usual_metrics(database: Database, catalogue: Catalogue) -> list[str]:
    """Those that every live worker has in one version, so that they hold up nobody's sweep."""
    if not (offered := catalogue.of_kind(MetricDescription)):
        return []
    with database.read() as connection:
        offers = [offer for row, offer in live_workers(connection) if not row.draining]
    if not offers:
        return list(installed().declared(OwnMetric))
    return [name for name, each in offered.items() if all(each in o.everything for o in offers)]


def admit(
    database: Database, spec: Spec, catalogue: Mapping[str, Description]
) -> tuple[Plan, list[str]]:
    """The plan, and warnings for whoever submits it."""
    catalogue = Catalogue.of(catalogue)
    if "metrics" not in spec.model_fields_set:
        spec = spec.model_copy(update={"metrics": usual_metrics(database, catalogue)})
    listed = [each if isinstance(each, str) else each.get("name") for each in spec.algorithms]
    used = [each for name, each in catalogue.items() if name in listed]
    others = [*worlds_in(spec, catalogue), *metrics_in(spec.metrics, catalogue)]
    chosen, warnings = chosen_versions(database, spec.versions, [*used, *others])
    longest_s = get_caps(database).time_limit_s
    if longest_s is not None and spec.time_limit_s > longest_s:
        if "time_limit_s" in spec.model_fields_set:
            raise InputError(
                f"must be at most {longest_s:g}, an admin's cap; got {spec.time_limit_s:g}.",
                "time_limit_s",
            )
        spec = spec.model_copy(update={"time_limit_s": longest_s})
        warnings.append(f"Each run's time limit is {longest_s:g} s, the most that an admin allows.")
    plan = plan_of(spec, catalogue.adding(chosen))
    for name in spec.versions.keys() - {each.title for each in chosen}:
        raise InputError(
            "is not one of the sweep's algorithms or plug-ins. Remove it.", f"versions.{name}"
        )
    if spec.cpu_model or spec.worker_tag:
        with database.read() as connection:
            known = connection.execute(
                sa.select(workers.c.cpu_model, workers.c.tags).distinct()
            ).all()
        tags = {tag for row in known for tag in row.tags.splitlines()}
        models = {row.cpu_model for row in known}
        plan = replace(plan, cpu_model=_one_model(spec.cpu_model, models))
        if spec.worker_tag and spec.worker_tag not in tags:
            warnings.append(_never_seen("the tag", spec.worker_tag, tags))
        if spec.cpu_model and plan.cpu_model not in models:
            warnings.append(_never_seen("the CPU", spec.cpu_model, models))
    return plan, warnings


def chosen_versions(
    database: Database, pinned: Mapping[str, str], used: Iterable[Described]
) -> tuple[list[Described], list[str]]:
    listed = {each.title: each for each in used}
    chosen, warnings = dict(listed), []
    live = {} if listed.keys() <= set(RESERVED) else live_versions(database)
    for name, usual in listed.items():
        offered, wanted = live.get(name, {}), pinned.get(name)
        choice = " or ".join(map(str, offered.values())) or usual.version
        if wanted is None and len(offered) > 1:
            key = f'"{name}"' if " " in name else name
            raise InputError(
                f"the workers have {len(offered)} versions of {name}: {choice}. Choose one, as in "
                f'versions = {{ {key} = "VERSION" }}, or drain the stale workers.',
                f"versions.{name}",
            )
        if wanted not in (None, usual.version):
            with database.read() as connection:
                past = [each for offer in past_offers(connection) for each in offer.everything]
            past += [each.description for each in offered.values()]
            found = [each for each in past if (each.title, each.version) == (name, wanted)]
            if not found:
                raise InputError(
                    f"no worker has had version {quoted(wanted)}. Choose {choice}.",
                    f"versions.{name}",
                )
            chosen[name] = found[-1]
        if not is_built_in(name, chosen[name].version) and chosen[name].version not in offered:
            warnings.append(
                f"No live worker has {name} version {chosen[name].version}. Its runs wait for a "
                "worker with that very version, so do not edit the plug-in meanwhile."
            )
    return list(chosen.values()), warnings


def _one_model(wanted: str, models: Iterable[str]) -> str:
    """The whole name, so that no other model that turns up later can match."""
    matching = sorted(model for model in models if wanted and is_model(model, wanted))
    if len(matching) > 1 and wanted not in matching:
        raise InputError(
            f"{quoted(wanted)} fits {len(matching)} CPU models: {'; '.join(matching)}. Give more "
            "of one's name.",
            "cpu_model",
        )
    return matching[0] if len(matching) == 1 else wanted


def _never_seen(kind: str, wanted: str, known: set[str]) -> str:
    others = f" They have had: {'; '.join(sorted(known)[:20])}." if known else ""
    return f"No worker has had {kind} {quoted(wanted)} so far, so the sweep waits for one.{others}"
