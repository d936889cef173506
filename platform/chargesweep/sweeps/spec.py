"""A sweep as its user writes it. This checks the shape; planning.py checks the meaning."""

from collections.abc import Mapping
from typing import Annotated, Any

import tomli_w
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from chargesweep.errors import InputError, quoted, unknown
from chargesweep.limits import MAX_RUNS
from chargesweep.model.channel.propagation import Propagation
from chargesweep.model.deployments import Deployment
from chargesweep.model.knowledge import Knowledge
from chargesweep.model.parameters import Parameter, parameters_of
from chargesweep.model.physics import Goal, Link
from chargesweep.model.robustness import Errors
from chargesweep.sweeps.ranges import plain, values_of

PARAMETER_GROUPS = {
    "Deployment": parameters_of(Deployment),
    "Physics": parameters_of(Link),
    "Channel": parameters_of(Propagation),
    "Knowledge": parameters_of(Knowledge),
    "Goal": parameters_of(Goal),
    "Errors": parameters_of(Errors),
}
PARAMETERS: dict[str, Parameter] = {
    name: parameter for group in PARAMETER_GROUPS.values() for name, parameter in group.items()
}
"""What ``fixed`` and ``vary`` take, beside the options of the listed algorithms."""


def _one_line(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be blank")
    if any(character < " " or character == "\x7f" for character in text):
        raise ValueError("must be one line, without control characters")
    return text.strip()


def _storable(text: str) -> str:
    if "\x00" in text:
        raise ValueError("must not hold a NUL character")
    return text


def _blank_or_one_line(text: str) -> str:
    return text and _one_line(text)


Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_one_line)]
Notes = Annotated[str, Field(max_length=20_000), AfterValidator(_storable)]
Tag = Annotated[str, Field(min_length=1, max_length=50), AfterValidator(_one_line)]
Tags = Annotated[list[Tag], Field(max_length=20)]
Choice = Annotated[str, Field(max_length=200), AfterValidator(_blank_or_one_line)]
Priority = Annotated[int, Field(ge=-100, le=100)]


class Spec(BaseModel):
    """Every algorithm runs on every point of the ``vary`` grid, once for each repetition."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    name: Name = Field("Untitled sweep", description="Name")
    algorithms: list[str | dict[str, Any]] = Field(
        min_length=1,
        max_length=50,
        description="Names, or tables with a name, options and perhaps a label",
    )
    repetitions: int = Field(10, ge=1, le=MAX_RUNS, description="Deployments at each point")
    seed: int = Field(0, ge=0, le=2**32 - 1, description="Seed of every random draw")
    time_limit_s: float = Field(600, ge=0.01, le=1e7, description="Time limit of each run (s)")
    memory_limit_mb: int = Field(
        2048, ge=16, le=10**7, description="Memory that each run may take (MB)"
    )
    priority: Priority = Field(0, description="Higher goes first among one user's sweeps")
    reuse: bool = Field(True, description="Reuse stored runs; turn it off to time them afresh")
    keep_schedules: bool = Field(
        True, description="Store each run's schedule; curves and tables need none"
    )
    notes: Notes = Field("", description="Notes")
    tags: Tags = Field([], description="Tags")
    fixed: dict[str, Any] = Field({}, description="One value for each named parameter or option")
    vary: dict[str, Any] = Field({}, description="A list or a range of values for each axis")
    site: dict[str, Any] = Field(
        {}, description="The real `chargers`, `sensors`, `harvester`, `channel` or `people`"
    )
    worker_tag: Choice = Field("", description="Use only workers that were started with this tag")
    cpu_model: Choice = Field("", description="Use only workers with this CPU: a part of its name")
    versions: dict[Name, Name] = Field(
        {}, max_length=50, description="The version of each plug-in on which workers disagree"
    )
    metrics: list[Name] = Field(
        [],
        max_length=50,
        description="The plug-in metrics to measure. If left out, those that every worker has",
    )
    together: list[Annotated[list[Name], Field(min_length=2)]] = Field(
        [], max_length=10, description="Groups of axes that move in step, and so count as one"
    )
    precision: float = Field(
        0,
        ge=0,
        le=1,
        description="Stop a point once every interval is within this share, as 0.02; 0 is never",
    )

    def to_dict(self) -> dict[str, Any]:
        """What the user gave, without the defaults."""
        return self.model_dump(exclude_unset=True)

    def to_toml(self) -> str:
        return tomli_w.dumps(self.to_dict())


def spec_from(data: object) -> Spec:
    if not isinstance(data, Mapping):
        raise InputError("a spec must be a table (a JSON object) with at least `algorithms`.")
    for key in data:
        if key in PARAMETERS:
            raise InputError("is a parameter: put it under [fixed] or [vary].", key)
        if key not in Spec.model_fields:
            raise unknown("key", str(key), Spec.model_fields, str(key)[:60])
    try:
        return Spec.model_validate({key: _plain(key, value) for key, value in data.items()})
    except ValidationError as error:
        raise explained(error) from None


def _plain(key: str, value: Any) -> Any:
    if key != "vary" or not isinstance(value, Mapping):
        return value if key == "site" else plain(value)
    axes = {}
    for name, values in value.items():
        try:
            axes[name] = values_of(values)
        except InputError as error:
            raise error.within(f"vary.{str(name)[:60]}") from None
    return axes


def explained(error: ValidationError) -> InputError:
    """The first of pydantic's complaints, as a sentence about one field."""
    first = error.errors()[0]
    field = str(first["loc"][0]) if first["loc"] else ""
    if field == "algorithms" and first["type"] != "too_long":
        return InputError('must list at least one, as in ["round-pick", "weight-greedy"].', field)
    if field == "together":
        return InputError('must list groups of axes, as in [["chargers", "side_m"]].', field)
    if field == "precision":
        return InputError(
            f"must be a share from 0 to 1, as 0.02 for 2%; got {quoted(first['input'])}.", field
        )
    if first["type"] == "missing":
        return InputError("is required.", field)
    message = first["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if field == "repetitions" and first["type"] == "less_than_equal":
        message = f"must be at most {MAX_RUNS:,}, the limit of runs in a sweep"
    return InputError(f"{message[0].lower()}{message[1:]}; got {quoted(first['input'])}.", field)
