"""What a request can do to sweeps. The API and the pages both come here."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from werkzeug.exceptions import Forbidden

from chargesweep.analysis.view import View, metrics_needed, opening_view
from chargesweep.errors import InputError, NotFoundError, UnavailableError, unknown
from chargesweep.services.local.edits import current_offers
from chargesweep.solving.catalogue import Catalogue
from chargesweep.solving.registry import built_in_descriptions
from chargesweep.store import control as controls
from chargesweep.store import fleet, space, submission
from chargesweep.store.admission import admit, chosen_versions, live_versions
from chargesweep.store.blocks import load_results
from chargesweep.store.plans import load_plan
from chargesweep.store.progress import SweepSummary, get_sweep
from chargesweep.store.remeasuring import add_metrics
from chargesweep.sweeps.choosing import metrics_in
from chargesweep.sweeps.measuring import MetricDescription
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.reach import reach_warnings
from chargesweep.sweeps.spec import Name, Notes, Priority, Spec, Tags, explained, spec_from
from chargesweep.sweeps.storage import storage_bytes, storage_warnings
from chargesweep_web.context import broker, database, is_local, may_change, user

if TYPE_CHECKING:
    from chargesweep.analysis.selection import NamedResults

Action = Literal["pause", "resume", "cancel", "retry"]
ACTIONS: tuple[Action, ...] = get_args(Action)


@dataclass(frozen=True)
class Preview:
    """What a spec would come to: runs = algorithms × points × repetitions."""

    runs: int
    algorithms: int
    points: int
    repetitions: int
    warnings: list[str]
    storage_bytes: int = 0
    """A rough estimate of the room that it takes in the database, if no run is reused."""


class Changes(BaseModel):
    """What can be changed once a sweep is submitted. What is left out, or null, stays."""

    model_config = ConfigDict(extra="forbid", strict=True)

    name: Name | None = None
    notes: Notes | None = None
    tags: Tags | None = None
    priority: Priority | None = None


def preview(data: object) -> Preview:
    """Check a spec, given as a table, without storing it."""
    plan, warnings, size = planned(spec_from(data))
    sizes = (plan.total, len(plan.algorithms), plan.points, plan.repetitions)
    return Preview(*sizes, warnings, size)


def submit(data: object) -> tuple[SweepSummary, list[str]]:
    """The new sweep, and the warnings about its site and its workers."""
    spec = spec_from(data)
    plan, warnings, _ = planned(spec)
    sweep_id = submission.submit(database(), spec, plan, user().id)
    wake_workers()
    return get_sweep(database(), sweep_id), warnings


def control(sweep_id: int, action: str, **options: bool) -> SweepSummary:
    """Do one of ACTIONS, and return the sweep as it then stands."""
    if action not in ACTIONS:
        raise unknown("action", action, ACTIONS)
    _check_owner(sweep_id)
    getattr(controls, action)(database(), sweep_id, **options)
    if action in ("resume", "retry"):
        wake_workers()
    return get_sweep(database(), sweep_id)


def measure(sweep_id: int, names: Sequence[str] = ()) -> SweepSummary:
    """Add plug-in metrics to a finished sweep: with no names, all that the live workers have."""
    _check_owner(sweep_id)
    with _catalogue() as catalogue:
        live = live_versions(database())
        present = Catalogue(each for title, each in catalogue.everything.items() if title in live)
        wanted = metrics_in(names or None, present)
    if not wanted:
        raise InputError(
            "no live worker has a plug-in metric. Give its file to `chargesweep measure --plugin`, "
            "or to a worker.",
            "metrics",
        )
    chosen_versions(database(), {}, wanted)  # Refuses one on which the workers disagree.
    add_metrics(database(), sweep_id, [each.metric for each in wanted])
    wake_workers()
    return get_sweep(database(), sweep_id)


def metrics_to_add(sweep_id: int) -> list[str]:
    """Those that live workers have, and that the sweep lacks or has in another version."""
    versions = (each for held in live_versions(database()).values() for each in held.values())
    live = Catalogue(each.description for each in versions).of_kind(MetricDescription)
    had = {each.key for each in load_plan(database(), sweep_id).own_metrics} if live else set()
    return [name for name, each in live.items() if each.metric.key not in had]


def edit(sweep_id: int, data: object) -> SweepSummary:
    """``data`` is a table with any of the fields of Changes."""
    _check_owner(sweep_id)
    if not isinstance(data, Mapping):
        raise InputError("the changes must be a JSON object.")
    for key in data:
        if key not in Changes.model_fields:
            raise unknown("key", key, Changes.model_fields, key[:60])
    try:
        changes = Changes.model_validate(dict(data))
    except ValidationError as error:
        raise explained(error) from None
    controls.edit(database(), sweep_id, **dict(changes))
    return get_sweep(database(), sweep_id)


def delete(sweep_id: int) -> None:
    _check_owner(sweep_id)
    controls.delete(database(), sweep_id)


def drop_schedules(sweep_id: int) -> space.Dropped:
    _check_owner(sweep_id)
    return space.drop_schedules(database(), sweep_id)


def load_view(
    sweep_id: int, query: Mapping[str, Sequence[str]]
) -> tuple[list["NamedResults"], View]:
    """The sweep and its overlays. ``query`` is ``request.args.to_dict(flat=False)``."""
    from chargesweep.analysis.selection import NamedResults

    def load(each: int) -> NamedResults:
        name = get_sweep(database(), each).name
        needed = metrics_needed(view, plan.metrics | load_plan(database(), each).metrics)
        return NamedResults(each, name, load_results(database(), each, [*needed, plan.main_metric]))

    plan = load_plan(database(), sweep_id)
    view = opening_view(plan, query)
    first = load(sweep_id)
    try:
        return [first, *(load(each) for each in view.overlays if each != sweep_id)], view
    except NotFoundError as error:
        raise InputError(error.message, "overlay") from None


def planned(spec: Spec) -> tuple[Plan, list[str], int]:
    """The plan, its warnings and its bytes."""
    with _catalogue() as catalogue:
        plan, warnings = admit(database(), spec, catalogue)
    size = storage_bytes(plan)
    return plan, [*reach_warnings(plan), *warnings, *storage_warnings(plan, size)], size


@contextmanager
def _catalogue() -> Iterator[Catalogue]:
    """In local mode, with the plug-ins as they are now. An unknown name gets their load errors."""
    offers = current_offers(database()) if is_local() else []
    catalogue = fleet.catalogue(database())
    if offers:
        built_in = Catalogue(built_in_descriptions().values())
        catalogue = built_in.adding(each for offer in offers for each in offer.everything)
    try:
        yield catalogue
    except InputError as error:
        if not error.message.startswith("unknown "):
            raise
        problems = dict.fromkeys(each for offer in offers for each in offer.problems)
        raise InputError(" ".join([error.message, *problems]), error.field) from None


def check_admin(deed: str) -> None:
    if not user().admin:
        raise Forbidden(f"Only an admin may {deed}.")


def _check_owner(sweep_id: int) -> None:
    sweep = get_sweep(database(), sweep_id)
    if not may_change(sweep):
        raise Forbidden(f"Only its owner, {sweep.owner}, or an admin may change sweep {sweep_id}.")


def wake_workers() -> None:
    """Off the request's thread: the work is committed, and a silent broker takes seconds."""
    store, messages = database(), broker()

    def wake() -> None:
        with suppress(UnavailableError):  # The reconcilers find the work anyway.
            messages.wake(fleet.queues_to_wake(store))

    threading.Thread(target=wake, daemon=True).start()
