"""The options that say which instance is meant, for ``solve``, ``verify`` and ``channel``."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import cached_property, reduce
from pathlib import Path
from typing import Any, TypeVar

import click

from chargesweep.cli.options import (
    columns_option,
    declared_options,
    plugin_option,
    registry_with,
    scale_option,
)
from chargesweep.cli.stdout_guard import printing_to_stderr
from chargesweep.errors import InputError, quoted, unknown
from chargesweep.files.assembly import Source, assemble
from chargesweep.files.formats.advice import advising
from chargesweep.files.harvesters import read_harvester
from chargesweep.model.deployments import Deployment, Site, with_people
from chargesweep.model.instance import Instance
from chargesweep.model.nodes import Role
from chargesweep.model.parameters import Parameter, applies, parameters_of
from chargesweep.model.physics import Physics
from chargesweep.model.streams import Draw
from chargesweep.plugins.worlds import ChannelModel
from chargesweep.solving.registry import Registry
from chargesweep.sweeps.sites import settled_by
from chargesweep.sweeps.worlds import CHOSEN_BY, Use, blaming

_Command = TypeVar("_Command", bound=Callable[..., Any])
FILE = click.Path(path_type=Path, readable=False)
SETTABLE = {**parameters_of(Physics), "people": parameters_of(Deployment)["people"]}
_CHOOSER = CHOSEN_BY["channel"]

_OPTIONS = (
    click.option(
        "--set", "settings", multiple=True, metavar="KEY=VALUE", help="A physics parameter."
    ),
    declared_options(Draw),
    plugin_option,
    click.option("--sensors", type=FILE, help="A position file of the sensors."),
    click.option("--chargers", type=FILE, help="A position file of the chargers."),
    click.option("--people", type=FILE, help="A position file of people, for their exposure."),
    columns_option,
    scale_option,
    click.option("--charger-columns", metavar="LIST", help="--columns for the chargers alone."),
    click.option("--charger-scale", type=float, metavar="FACTOR", help="--scale for them alone."),
    click.option("--sensor-columns", metavar="LIST", help="--columns for the sensors alone."),
    click.option("--sensor-scale", type=float, metavar="FACTOR", help="--scale for them alone."),
    click.option("--channel", type=FILE, help="A measured, ray-traced or learnt channel."),
    click.option("--channel-columns", metavar="LIST", help="Its variable or sheet, as in from=H."),
    click.option("--harvester", type=FILE, help="A table of efficiency against input power."),
    click.option(
        "--harvester-columns",
        metavar="LIST",
        help="Its columns, units or curve, as in input_dbm=2,efficiency_percent=3,where mhz=868.",
    ),
)


def instance_options(command: _Command) -> _Command:
    """The command gets them as the arguments of Given."""
    return reduce(lambda inner, option: option(inner), reversed(_OPTIONS), command)


@dataclass(frozen=True)
class Given:
    whole: Path | None = None
    settings: tuple[str, ...] = ()
    seed: int = 0
    repetition: int = 0
    sensors: Path | None = None
    chargers: Path | None = None
    people: Path | None = None
    columns: str | None = None
    scale: float = 1.0
    charger_columns: str | None = None
    charger_scale: float | None = None
    sensor_columns: str | None = None
    sensor_scale: float | None = None
    channel: Path | None = None
    channel_columns: str | None = None
    harvester: Path | None = None
    harvester_columns: str | None = None
    plugins: tuple[Path, ...] = ()

    @classmethod
    def taken_from(cls, arguments: dict[str, Any]) -> "Given":
        """It leaves the command's other arguments behind."""
        return cls(**{f.name: arguments.pop(f.name) for f in fields(cls) if f.name in arguments})

    @cached_property
    def registry(self) -> Registry:
        return registry_with(self.plugins)

    @cached_property
    def _model(self) -> ChannelModel | None:
        """The user's own channel model, if the settings name one."""
        pairs = (pair.partition("=") for pair in self.settings)
        names = [name.strip() for key, _, name in pairs if _key(key) == _CHOOSER.name]
        if not names or names[0] in _CHOOSER.choices:
            return None
        models = self.registry.declared(ChannelModel)
        if names[0] not in models:
            message = unknown("value", names[0], [*_CHOOSER.choices, *models]).message
            raise InputError(f"{message} Give a model's file with --plugin.", _CHOOSER.name)
        return models[names[0]]

    @property
    def settable(self) -> dict[str, Parameter]:
        """What --set takes."""
        own = self._model.description.options if self._model else {}
        return {**SETTABLE, **own, _CHOOSER.name: replace(_CHOOSER, choices=())}

    def instance(self, values: Mapping[str, Any] | None = None) -> Instance:
        """``values`` stand for the settings, if those are already parsed."""
        values = dict(parsed(self.settings, self.settable) if values is None else values)
        for name in ("harvester", "channel"):
            if getattr(self, f"{name}_columns") and not getattr(self, name):
                raise InputError(f"--{name}-columns needs a file in --{name}.")
        with advising(prefix="--harvester-"):
            table = self.harvester and read_harvester(
                self.harvester, columns=self.harvester_columns
            )
        sources: dict[Role, Source] = {
            "chargers": self._source(self.chargers, self.charger_columns, self.charger_scale),
            "sensors": self._source(self.sensors, self.sensor_columns, self.sensor_scale),
            "people": self._source(self.people, None, None),
        }
        channel = Source(self.channel, self.channel_columns)
        base = assemble(self.whole, sources, channel, Draw(self.seed, self.repetition))
        table = table or base.harvester
        site = Site(base.charger_nodes, base.sensor_nodes, table, base.channel, base.person_nodes)
        for key, reason in settled_by(site).items():
            if key in values:
                raise InputError(f"would have no effect, since {reason}.", key)
        use = self._model and Use.of(self._model.description, values)
        # An option of the model may have the name of a built-in parameter, and is then both.
        theirs = use.takes if use else ()
        idle = [key for key in theirs if key in SETTABLE and not applies(key, SETTABLE, values)]
        values = {key: values[key] for key in values if key in SETTABLE and key not in idle}
        count, limit = values.pop("people", 0), values.pop("exposure_limit_w_m2", None)
        instance = base.changed(harvester=table, **values)
        instance = with_people(instance, count) if count else instance
        instance = instance.changed(exposure_limit_w_m2=limit) if limit else instance
        if not (self._model and use):
            return instance
        with printing_to_stderr(), blaming(use):
            return self._model.applied(instance, use.options)

    def _source(self, path: Path | None, columns: str | None, scale: float | None) -> Source:
        return Source(
            path,
            self.columns if columns is None else columns,
            self.scale if scale is None else scale,
        )

    def check_outputs(self, *outputs: Path | None) -> None:
        """Before a run that may be long, and before an input is lost."""
        inputs = [each for each in vars(self).values() if isinstance(each, Path) and each.exists()]
        for path in filter(None, outputs):
            with writing(path):
                if path.is_dir() or not path.parent.is_dir():
                    raise InputError(f"{path}: name a file in a folder that exists.")
                if path.is_file() and any(map(path.samefile, inputs)):
                    raise InputError(
                        f"{path}: is an input, and would be overwritten. Name a new file."
                    )


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def _key(text: str) -> str:
    return text.strip().replace("-", "_")


def parsed(pairs: Iterable[str], declared: Mapping[str, Parameter]) -> dict[str, Any]:
    values = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        key = _key(key)
        if not equals:
            raise InputError(f"{quoted(pair)} has no value. Write KEY=VALUE, as in capacity_mj=8.")
        if key not in declared:
            raise unknown("option", key, declared)
        if key in values:
            raise InputError("is given twice. Keep one.", key)
        values[key] = declared[key].parse(text)
    return values
