"""What the scheduler knows of the channel."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

from chargesweep.errors import InputError
from chargesweep.limits import MAX_PROBED_CHARGERS, MAX_SENSORS, MAX_UNCERTAINTIES
from chargesweep.model.parameters import About, Checked

PROBES_PER_CHARGER = 6
_Probed = partial(About, when=("knowledge", "probed"), optional=True)


@dataclass(frozen=True)
class Knowledge(Checked):
    """Unless it is exact, a schedule is planned on a belief, and then replayed on the truth."""

    knowledge: Annotated[
        Literal["exact", "free-space", "probed"],
        About("What the scheduler knows of the channel", optional=True),
    ] = "exact"
    probes_per_charger: Annotated[int, _Probed("Probes for each charger", "", 1, 100)] = (
        PROBES_PER_CHARGER
    )
    probe_noise_db: Annotated[float, _Probed("Error of a reading", "dB", 0, 30)] = 1.0
    probe_floor_dbm: Annotated[
        float | None, _Probed("Least power that a sensor can read", "dBm", -200, 90)
    ] = None


def check_learnable(chargers: int, sensors: int, field: str = "") -> None:
    if chargers > MAX_PROBED_CHARGERS:
        raise InputError(
            f"at most {MAX_PROBED_CHARGERS} chargers can be probed, not {chargers:,}.", field
        )
    if sensors > (most := min(MAX_UNCERTAINTIES // chargers**2, MAX_SENSORS)):
        raise InputError(
            f"with {chargers} chargers, at most {most:,} sensors can be learnt at once, not "
            f"{sensors:,}.",
            field,
        )
