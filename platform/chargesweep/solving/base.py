"""What a scheduler is. Built-in schedulers and plug-ins are declared the same way."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal, get_args

from numpy.typing import ArrayLike

from chargesweep.errors import Declined as Declined
from chargesweep.errors import InputError, unknown
from chargesweep.errors import Stalled as Stalled
from chargesweep.model.declarations import (
    Declared,
    Described,
    check_parentheses,
    name_for,
    required_by,
    summary_of,
)
from chargesweep.model.parameters import About, Parameter, parameters_of
from chargesweep.model.schedule import Schedule

Phases = Literal["fixed", "adjustable"]
Constraint = Literal["deadline", "exposure", "knowledge"]
PhaseSteps = Annotated[int, About("Evenly spaced phases on offer", low=1, high=1024)]


@dataclass(frozen=True)
class Answer:
    """A schedule, with a proven lower bound on the periods and a remark for the reader."""

    schedule: Schedule
    lower_bound: int = 0
    note: str = ""
    upper_bound: float = 1.0
    """With a deadline: proven for the share that is its objective."""
    grid_bound: int | None = None
    """A lower bound that holds only for the phases that this run was offered."""


Returned = Answer | Schedule | ArrayLike


@dataclass(frozen=True)
class Description(Described):
    """All that a spec or a form must know of a scheduler. Workers publish it for their plug-ins."""

    kind: ClassVar[str] = "scheduler"
    name: str
    version: str
    phases: Phases
    summary: str
    options: Mapping[str, Parameter]
    seeks_proof: bool = False
    """Its answer stands for the optimum, so one above its bound is shown as unproven."""
    handles: Sequence[str] = field(default_factory=list)
    """The constraints that it meets by itself. For any other, its schedule is adapted."""


@dataclass(frozen=True, eq=False, repr=False)
class Scheduler(Declared):
    description: Description
    function: Callable[..., Returned]
    takes_rng: bool

    def __call__(self, *arguments: Any, **options: Any) -> Returned:
        return self.function(*arguments, **options)


def scheduler(
    name: str | None = None,
    *,
    phases: Phases = "adjustable",
    version: int | str = 1,
    seeks_proof: bool = False,
    handles: Collection[Constraint] = (),
) -> Callable[[Callable[..., Returned]], Scheduler]:
    """Declare ``function(instance[, rng], *, option: type = default, ...)`` as a scheduler.

    It returns a row of phases for each period (NaN is off), a Schedule or an Answer. The first
    line of its docstring is its summary. Raise ``version`` whenever its results change, so that
    stored runs are not reused.

    Name in ``handles`` what it reads from ``instance.physics`` and meets by itself: "deadline",
    "exposure". Otherwise it is not shown those, and its schedule is cut short or turned down.
    One that names "knowledge" is always shown the true channel. That is for a baseline which looks
    at it only to see when the sensors are full.
    """

    def declare(function: Callable[..., Returned]) -> Scheduler:
        known_as = name_for(function, name)
        if phases not in ("fixed", "adjustable"):
            raise InputError(f"phases must be 'fixed' or 'adjustable', not {phases!r}.")
        handled = [handles] if isinstance(handles, str) else sorted(handles)
        for each in set(handled) - set(get_args(Constraint)):
            raise unknown("constraint", each, get_args(Constraint), "handles")
        options = parameters_of(function)
        required = required_by(function)
        if not required or required[1:] not in ([], ["rng"]):
            raise InputError(
                f"{known_as} must take an instance, then rng if it needs one, then options that "
                "each have a default."
            )
        described = Description(
            known_as, str(version), phases, summary_of(function), options, seeks_proof, handled
        )
        return Scheduler(described, function, takes_rng=len(required) == 2)

    check_parentheses("scheduler", name)
    return declare
