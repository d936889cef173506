"""What an admin can do to the queue: drain workers, and cap what users may take."""

from typing import Annotated

from flask import Blueprint
from pydantic import BaseModel, ConfigDict, Field

from chargesweep.store import caps, fleet
from chargesweep_web import actions
from chargesweep_web.api.catalogue import Worker, workers
from chargesweep_web.api.endpoints import checked, endpoint
from chargesweep_web.context import database

blueprint = Blueprint("fleet", __name__)
_Slots = Annotated[int, Field(ge=1, le=10**6)] | None


class CapChanges(BaseModel):
    """What is left out stays, and null lifts a cap."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    time_limit_s: float | None = Field(
        None, ge=0.01, le=1e7, description="The longest `time_limit_s` of a new sweep."
    )
    slots: _Slots = Field(None, description="The slots that each user may hold at once.")
    user_slots: dict[str, _Slots] = Field(
        {}, max_length=1000, description="By a user's name, a cap in place of `slots`."
    )


@endpoint(blueprint, "POST", "/workers/<int:worker_id>/drain")
def drain(worker_id: int) -> Worker:
    """Have a worker finish what it holds and take no more. For admins."""
    return _set_draining(worker_id, True)


@endpoint(blueprint, "POST", "/workers/<int:worker_id>/resume")
def resume(worker_id: int) -> Worker:
    """Let a drained worker take runs again. For admins."""
    return _set_draining(worker_id, False)


@endpoint(blueprint, "GET", "/caps")
def get_caps() -> caps.Caps:
    """The caps on a run's time limit and on each user's slots."""
    return caps.get_caps(database())


@endpoint(blueprint, "PATCH", "/caps", body=CapChanges)
def set_caps(data: object) -> caps.Caps:
    """Change the caps. For admins.

    Runs under way go on, and stored sweeps keep their time limits.
    """
    actions.check_admin("change the caps")
    caps.set_caps(database(), **checked(CapChanges, data).model_dump(exclude_unset=True))
    actions.wake_workers()
    return caps.get_caps(database())


def _set_draining(worker_id: int, draining: bool) -> Worker:
    actions.check_admin("drain or resume a worker")
    fleet.set_draining(database(), worker_id, draining)
    actions.wake_workers()
    return next(each for each in workers() if each.id == worker_id)
