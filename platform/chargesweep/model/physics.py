"""The constants of an instance: its radio link, its channel's model and what is asked."""

from dataclasses import dataclass
from operator import attrgetter
from typing import Annotated, Any, Literal

from chargesweep.errors import InputError, unknown
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.channel.materials import HIGHEST_GHZ, LOWEST_GHZ, frequency_ghz
from chargesweep.model.channel.propagation import Propagation
from chargesweep.model.knowledge import Knowledge
from chargesweep.model.parameters import About, Checked, applies, parameters_of

FULL_SHARE = 1 - 1e-9
"""A sensor is full at this share of its capacity."""


@dataclass(frozen=True)
class Link(Checked):
    wavelength_m: Annotated[float, About("Wavelength", "m", 1e-4, 1e3)] = 0.33
    power_w: Annotated[float, About("Power of each charger", "W", 1e-6, 1e6)] = 4.0
    efficiency: Annotated[float, About("Conversion efficiency", "", 1e-6, 1)] = 0.25
    threshold_uw: Annotated[float, About("Threshold after conversion", "µW", 0, 1e9)] = 15.0
    period_s: Annotated[float, About("Length of a period", "s", 1e-6, 1e7)] = 20.0
    capacity_mj: Annotated[float, About("Capacity of each sensor", "mJ", 1e-6, 1e9)] = 4.0
    interference: Annotated[Literal["full", "in-range"], About("Interference model")] = "full"


@dataclass(frozen=True)
class Goal(Checked):
    """At its defaults the question is the paper's: the fewest periods that fill every sensor."""

    deadline_periods: Annotated[
        int | None, About("Deadline", "periods", 1, MAX_PERIODS, optional=True)
    ] = None
    objective: Annotated[
        Literal["energy", "weakest"],
        About(
            "Share to maximise: the mean or the least", when=("deadline_periods",), optional=True
        ),
    ] = "energy"
    exposure_limit_w_m2: Annotated[
        float | None,
        About("Limit on each person's exposure", "W/m²", 1e-12, 1e6, ("people",), optional=True),
    ] = None


@dataclass(frozen=True, repr=False)
class Physics(Knowledge, Goal, Propagation, Link):
    """All of them in one table. Arguments without a name are those of Link, in its order."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.antenna == "cosine" and self.beamwidth_deg >= 180:
            raise InputError("must be below 180 for a cosine antenna.", "beamwidth_deg")
        ghz = frequency_ghz(self.wavelength_m)
        if self.surroundings != "none" and not LOWEST_GHZ <= ghz <= HIGHEST_GHZ:
            raise InputError(
                f"stands for {ghz:.3g} GHz, but materials are known only from {LOWEST_GHZ:g} to "
                f"{HIGHEST_GHZ:g} GHz. Change it, or do without surroundings.",
                "wavelength_m",
            )

    def __repr__(self) -> str:
        return f"Physics({', '.join(f'{key}={value!r}' for key, value in self.to_dict().items())})"

    @property
    def modelled(self) -> tuple[str, ...]:
        """The parameters that take the channel away from plain free space."""
        if _PROPAGATION(self) == _FREE_SPACE:
            return ()
        return tuple(name for name in self.to_dict() if name in parameters_of(Propagation))

    def changed(self, **values: Any) -> "Physics":
        """With these values. Earlier ones that then have no effect return to their defaults."""
        declared, merged = parameters_of(Physics), vars(self) | values
        for name in values.keys() - declared.keys():
            raise unknown("parameter", name, declared)
        idle = [name for name in declared if not applies(name, declared, merged)]
        return Physics(**{name: merged[name] for name in merged.keys() - idle} | values)


_PROPAGATION = attrgetter(*parameters_of(Propagation))
_FREE_SPACE = _PROPAGATION(Propagation())
