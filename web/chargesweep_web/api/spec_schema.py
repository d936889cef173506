"""The JSON Schema of a spec's open tables, from the declared parameters and options."""

from collections.abc import Mapping
from typing import Any

from chargesweep.limits import MAX_CHARGERS, MAX_PEOPLE, MAX_SENSORS
from chargesweep.solving.base import Description
from chargesweep.solving.catalogue import Catalogue
from chargesweep.sweeps.choosing import parameter_groups
from chargesweep.sweeps.ranges import FORMS

Schema = dict[str, Any]


def spec_properties(catalogue: Mapping[str, Description]) -> dict[str, Schema]:
    """To lay over the properties of Spec, whose model leaves these to ``sweeps.planning``."""
    groups = parameter_groups(Catalogue.of(catalogue)).values()
    values = {name: each.json_schema() for group in groups for name, each in group.items()}
    options: dict[str, dict[str, Schema]] = {}
    for algorithm in catalogue.values():
        for name, option in algorithm.options.items():
            options.setdefault(name, {})[algorithm.name] = option.json_schema()
    values |= {name: _shared(owners) for name, owners in options.items()}
    axes = {name: _axis(schema) for name, schema in values.items()}
    entries = [{"type": "string", "enum": list(catalogue)}, *map(_entry, catalogue.values())]
    site = {
        "chargers": _nodes(MAX_CHARGERS),
        "sensors": _nodes(MAX_SENSORS),
        "harvester": {"$ref": "#/components/schemas/HarvesterTable"},
        "channel": {"$ref": "#/components/schemas/ChannelMatrix"},
        "people": _nodes(MAX_PEOPLE),
    }
    return {
        "algorithms": {"items": {"anyOf": entries}},
        "fixed": _closed(values),
        "vary": _closed(axes),
        "site": _closed(site),
    }


def _axis(value: Schema) -> Schema:
    listed = {"type": "array", "items": value, "minItems": 1}
    if value.get("type") in ("string", "boolean"):
        return listed
    # The other keywords apply to arrays alone.
    return listed | {"type": ["array", "string"], "description": f"A list, or as in {FORMS}"}


def _closed(properties: Mapping[str, Schema]) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _shared(owners: Mapping[str, Schema]) -> Schema:
    """Algorithms may each declare an option of one name in their own way."""
    first, *others = kinds = list({repr(schema): schema for schema in owners.values()}.values())
    about = f"{first['description']}. An option of {', '.join(owners)}".removeprefix(". ")
    return ({"anyOf": kinds} if others else first) | {"description": about}


def _entry(algorithm: Description) -> Schema:
    own: Schema = {"name": {"const": algorithm.name}, "label": {"type": "string", "maxLength": 200}}
    options = {name: option.json_schema() for name, option in algorithm.options.items()}
    return _closed(own | options) | {"required": ["name"], "description": algorithm.summary}


def _nodes(most: int) -> Schema:
    point = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 3}
    points = {"type": "array", "items": point, "minItems": 1, "maxItems": most}
    return {"anyOf": [points, {"$ref": "#/components/schemas/Points"}]}
