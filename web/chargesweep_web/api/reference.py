"""The OpenAPI document, and a page to read it on that needs no script and no internet."""

import json
import re
from dataclasses import dataclass
from typing import Any

from flask import Blueprint, Response, render_template
from markupsafe import Markup, escape

from chargesweep_web.api.openapi import document
from chargesweep_web.api.spec_schema import Schema

blueprint = Blueprint("reference", __name__)
_BOUNDS = {
    "minimum": "at least {:,}",
    "exclusiveMinimum": "above {:,}",
    "maximum": "at most {:,}",
    "maxLength": "up to {:,} characters",
    "maxItems": "up to {:,} items",
}


@dataclass(frozen=True)
class _Field:
    name: str
    kind: Markup
    about: Markup
    required: bool


@blueprint.get("/openapi.json")
def openapi() -> Response:
    return Response(json.dumps(document()), mimetype="application/json")


@blueprint.get("/docs")
def page() -> str:
    api = document()
    groups: dict[str, list[Schema]] = {}
    for path, operations in api["paths"].items():
        for method, operation in operations.items():
            entry = operation | {"method": method.upper(), "path": path}
            groups.setdefault(operation["tags"][0], []).append(entry)
    helpers = {"prose": _prose, "kind": _kind, "fields": _fields, "inputs": _inputs}
    return render_template("api/reference.html", api=api, groups=groups, **helpers)


def _prose(text: str) -> Markup:
    """Escaped, since a plug-in wrote some of it, with `code` marked up."""
    return Markup(re.sub(r"`+([^`]+)`+", r"<code>\1</code>", str(escape(text))))


def _kind(schema: Schema) -> Markup:
    if "$ref" in schema:
        return Markup('<a href="#type-{0}">{0}</a>').format(schema["$ref"].rpartition("/")[2])
    if "anyOf" in schema:
        return Markup(" or ").join(dict.fromkeys(map(_kind, schema["anyOf"])))
    if "enum" in schema:
        return Markup(", ").join(map(Markup("<code>{}</code>").format, schema["enum"]))
    if schema.get("items"):
        return Markup("list of ") + _kind(schema["items"])
    if isinstance(values := schema.get("additionalProperties"), dict):
        return Markup("map to ") + _kind(values)
    return escape("file" if schema.get("format") == "binary" else schema.get("type", "anything"))


def _field(name: str, schema: Schema, required: bool) -> _Field:
    facts = [text.format(_whole(schema[key])) for key, text in _BOUNDS.items() if key in schema]
    if schema.get("default") not in (None, "", [], {}):
        facts.append(f"default `{json.dumps(_whole(schema['default']))}`")
    remark = ", ".join(facts)
    sentences = [schema.get("description", "").rstrip("."), remark[:1].upper() + remark[1:]]
    about = " ".join(f"{sentence}." for sentence in sentences if sentence)
    return _Field(name, _kind(schema), _prose(about), required)


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _fields(schema: Schema) -> list[_Field]:
    """With those of its inner tables. ``vary`` would only repeat ``fixed``."""
    found = []
    for name, inner in schema.get("properties", {}).items():
        found.append(_field(name, inner, name in schema.get("required", ())))
        if name != "vary":
            parts = inner.get("properties", {}).items()
            found += [_field(f"{name}.{part}", each, False) for part, each in parts]
    return found


def _inputs(operation: Schema) -> list[_Field]:
    """Its parameters, and the fields of its form."""
    content = operation.get("requestBody", {}).get("content", {})
    return [
        _field(each["name"], each["schema"] | each, each["required"])
        for each in operation["parameters"]
    ] + _fields(content.get("multipart/form-data", {}).get("schema", {}))
