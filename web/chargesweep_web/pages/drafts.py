"""A sweep in the making: all that was typed into the form, right or wrong, as text."""

import itertools
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from werkzeug.datastructures import MultiDict

from chargesweep.errors import InputError
from chargesweep.model.parameters import Parameter, applies
from chargesweep.solving.catalogue import Catalogue
from chargesweep.sweeps.choosing import parameter_groups
from chargesweep.sweeps.measuring import MetricDescription
from chargesweep.sweeps.spec import Spec
from chargesweep_web.pages.typed_values import typed, typed_list, value_in, values_in

SETTINGS = {
    name: Parameter(
        name,
        schema["type"],
        schema["default"],
        schema["description"],
        low=schema.get("minimum"),
        high=schema.get("maximum"),
    )
    for name, schema in Spec.model_json_schema()["properties"].items()
    if schema["type"] in ("boolean", "integer", "number")
}
"""The spec's own numbers and switches. Its name, notes and tags are free text."""
_TEXTS = ("name", "notes", "tags", "worker_tag", "cpu_model", "metrics")
_NO_METRICS = "none"
_AXIS_PARTS = ("name", "values", "follows")
_MOST_ROWS = 300

Problems = dict[str, str]
"""Messages, by the name of the field that each is about."""


@dataclass
class Entry:
    """One algorithm on offer. Its ``key`` stays the same as others come and go."""

    key: str
    name: str
    chosen: bool = False
    label: str = ""
    options: dict[str, str] = field(default_factory=dict)


@dataclass
class AxisRow:
    key: str
    name: str = ""
    text: str = ""
    follows: str = ""
    """The name of an earlier axis with which it moves in step."""


@dataclass
class Draft:
    catalogue: Catalogue
    settings: dict[str, str] = field(default_factory=dict)
    entries: list[Entry] = field(default_factory=list)
    axes: list[AxisRow] = field(default_factory=list)
    fixed: dict[str, str] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        listed = {entry.name for entry in self.entries}
        for name in self.catalogue:
            if name not in listed:
                self.entries.append(Entry(_new_key(self.entries), name))

    @classmethod
    def of_spec(cls, spec: Spec, catalogue: Catalogue) -> "Draft":
        """The spec must have been planned once, so that its tables hold plain values."""
        given = spec.to_dict()
        settings = {name: typed(given[name]) for name in SETTINGS if name in given}
        texts = {"name": given.get("name", ""), "notes": spec.notes, "tags": "\n".join(spec.tags)}
        texts |= {"worker_tag": spec.worker_tag, "cpu_model": spec.cpu_model}
        texts["metrics"] = (", ".join(spec.metrics) or _NO_METRICS) if "metrics" in given else ""
        entries = []
        for key, each in enumerate(spec.algorithms):
            own = {"name": each} if isinstance(each, str) else dict(each)
            name, label = own.pop("name"), own.pop("label", "")
            options = {option: typed(value) for option, value in own.items()}
            entries.append(Entry(str(key), name, True, label, options))
        groups = [[name for name in spec.vary if name in group] for group in spec.together]
        leaders = {name: first for first, *rest in groups for name in rest}
        axes = [
            AxisRow(str(key), name, typed_list(values), leaders.get(name, ""))
            for key, (name, values) in enumerate(spec.vary.items())
        ]
        fixed = {name: typed(value) for name, value in spec.fixed.items()}
        return cls(catalogue, settings | texts, entries, axes, fixed, dict(spec.versions))

    @classmethod
    def of_form(cls, form: "MultiDict[str, str]", catalogue: Catalogue) -> "Draft":
        def under(prefix: str) -> dict[str, str]:
            own = (name for name in form if name.startswith(prefix))
            return {name.removeprefix(prefix): form[name] for name in own if form[name].strip()}

        if len(form.getlist("entry")) + len(form.getlist("axis")) > _MOST_ROWS:
            raise InputError(f"The form has more than {_MOST_ROWS} algorithms and axes.")
        entries = [
            Entry(
                key,
                form.get(f"entry.{key}.name", ""),
                f"entry.{key}.chosen" in form,
                form.get(f"entry.{key}.label", ""),
                under(f"entry.{key}.option."),
            )
            for key in form.getlist("entry")
        ]
        axes = [
            AxisRow(key, *(form.get(f"axis.{key}.{part}", "") for part in _AXIS_PARTS))
            for key in form.getlist("axis")
        ]
        settings = {name: form.get(name, "").replace("\r\n", "\n") for name in (*SETTINGS, *_TEXTS)}
        return cls(catalogue, settings, entries, axes, under("fixed."), under("versions."))

    def change(self, command: str, key: str) -> None:
        """Do what one of the form's buttons asks."""
        if command == "add-axis":
            self.axes.append(AxisRow(_new_key(self.axes)))
        elif command == "remove-axis":
            self.axes = [axis for axis in self.axes if axis.key != key]
        elif command == "add-variant" and key in (keys := [entry.key for entry in self.entries]):
            index = keys.index(key)
            variant = Entry(_new_key(self.entries), self.entries[index].name, chosen=True)
            self.entries.insert(index + 1, variant)

    @property
    def metrics(self) -> list[str]:
        """The plug-in metrics on offer."""
        return list(self.catalogue.of_kind(MetricDescription))

    def options_of(self, entry: Entry) -> Mapping[str, Parameter]:
        return self.catalogue[entry.name].options if entry.name in self.catalogue else {}

    @property
    def groups(self) -> dict[str, Mapping[str, Parameter]]:
        """What can be fixed or varied, given the chosen algorithms."""
        groups = parameter_groups(Catalogue.of(self.catalogue))
        taken = {name for group in groups.values() for name in group}
        options: dict[str, Parameter] = {}
        for entry in self.entries:
            for name, option in self.options_of(entry).items():
                if entry.chosen and name not in taken:
                    options.setdefault(name, option)
        return {**groups, **({"Options of the algorithms": options} if options else {})}

    @property
    def declared(self) -> dict[str, Parameter]:
        return {name: each for group in self.groups.values() for name, each in group.items()}

    def unfixable(self, settled: Mapping[str, str]) -> dict[str, str]:
        """The parameters whose fixed value is switched off in the form, each with the reason."""
        return {**settled, **{axis.name: "it is varied" for axis in self.axes}}

    def fixable(self, settled: Mapping[str, str]) -> dict[str, dict[str, Parameter]]:
        """``groups``, without the new parameters that would have no effect, unless one is typed."""
        declared = self.declared

        def wanted(each: Parameter) -> bool:
            if each.name in self.fixed:
                return True
            if each.optional and each.name in settled:
                return False
            other = each.when[0] if each.when else None
            if other is None or other in {axis.name for axis in self.axes}:
                return True
            if other in settled:  # Of all that a site gives, only people switch something on.
                return other == "people"
            with suppress(InputError):
                given = (
                    {other: value_in(self.fixed[other], declared[other])}
                    if other in self.fixed
                    else {}
                )
                return applies(each.name, declared, given)
            return False

        groups = {
            title: {name: each for name, each in group.items() if wanted(each)}
            for title, group in self.groups.items()
        }
        return {title: group for title, group in groups.items() if group}

    def table(self, settled: Mapping[str, str]) -> tuple[dict[str, Any], Problems]:
        """The spec without its site. A value that cannot be read stays in it as text."""
        problems: Problems = {}

        def read(prefix: str, texts: Mapping[str, str], known: Mapping[str, Parameter]) -> Any:
            values: dict[str, Any] = {
                name: texts[name] for name in known if texts.get(name, "").strip()
            }
            for name, text in values.items():
                try:
                    values[name] = value_in(text, known[name])
                except InputError as error:
                    problems[prefix + name] = f"{name} {error.message}"
            return values

        algorithms: list[Any] = []
        for entry in self.entries:
            if entry.chosen:
                own = {"label": entry.label.strip()} if entry.label.strip() else {}
                own |= read(f"entry.{entry.key}.option.", entry.options, self.options_of(entry))
                algorithms.append({"name": entry.name, **own} if own else entry.name)
        if not algorithms:
            problems["algorithms"] = "Choose at least one algorithm."
        unfixable = self.unfixable(settled)
        fixable = {name: each for name, each in self.declared.items() if name not in unfixable}
        texts = {name: self.settings.get(name, "").strip() for name in _TEXTS}
        chosen = {entry.name for entry in self.entries if entry.chosen}
        unchosen = {entry.name for entry in self.entries} - chosen
        parts = {
            **texts,
            "tags": [tag.strip() for tag in texts["tags"].split("\n") if tag.strip()],
            "algorithms": algorithms,
            "together": self._together(),
            "versions": {
                name: each for name, each in self.versions.items() if name not in unchosen
            },
        }
        tables = {"fixed": read("fixed.", self.fixed, fixable), "vary": self._vary(problems)}
        table = {name: part for name, part in parts.items() if part}
        if words := texts["metrics"].replace(",", " ").split():
            table["metrics"] = [word for word in words if word != _NO_METRICS]
        table |= read("", self.settings, SETTINGS)
        return table | {name: part for name, part in tables.items() if part}, problems

    def field_for(self, error: InputError) -> str:
        """The form's field for a fault that was found in the spec."""
        top, _, rest = error.field.partition(".")
        if top == "versions":
            return error.field
        if top == "together":
            return next((f"axis.{axis.key}.follows" for axis in self.axes if axis.follows), "vary")
        if top == "vary":
            return next((f"axis.{axis.key}.values" for axis in self.axes if axis.name == rest), top)
        return error.field if top == "fixed" and rest in self.declared else top

    def _together(self) -> list[list[str]]:
        groups: dict[str, list[str]] = {}
        for axis in (axis for axis in self.axes if axis.name):
            groups[axis.name] = groups.get(axis.follows, [])
            groups[axis.name].append(axis.name)
        return [group for name, group in groups.items() if group[0] == name and group[1:]]

    def _vary(self, problems: Problems) -> dict[str, Any]:
        vary: dict[str, Any] = {}
        declared = self.declared
        for axis in self.axes:
            if axis.name in vary:
                problems[f"axis.{axis.key}.name"] = f"{axis.name} is on two axes. Remove one."
            elif axis.name:
                vary[axis.name] = [axis.text]
                try:
                    if axis.name in declared:
                        vary[axis.name] = values_in(axis.text, declared[axis.name])
                except InputError as error:
                    problems[f"axis.{axis.key}.values"] = f"{axis.name}: {error.message}"
            elif axis.text.strip():
                problems[f"axis.{axis.key}.name"] = (
                    "Choose the parameter that these values are for."
                )
        return vary


def _new_key(rows: Iterable[Entry | AxisRow]) -> str:
    used = {row.key for row in rows}
    return next(key for key in map(str, itertools.count()) if key not in used)
