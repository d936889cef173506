"""The OpenAPI 3.1 document, made from the routes' own declarations."""

import inspect
import re
from typing import Any

from flask import current_app, request
from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import JsonSchemaMode
from werkzeug.routing import Rule

from chargesweep.analysis.view import AT_HELP
from chargesweep.figures.exports import EXPORTS
from chargesweep.limits import MAX_BYTES
from chargesweep.store.fleet import catalogue
from chargesweep.sweeps.measuring import MetricDescription
from chargesweep.version import __version__
from chargesweep_web.api.endpoints import VIEW, Operation, Query
from chargesweep_web.api.spec_schema import Schema, spec_properties
from chargesweep_web.context import database, is_local

_MODES: tuple[JsonSchemaMode, ...] = ("validation", "serialization")
_VARIABLE = re.compile(r"<(?:(\w+)(?:\(.*?\))?:)?(\w+)>")
_PATH_VARIABLES: dict[str, Schema] = {
    "sweep_id": {"description": "The sweep's id.", "examples": [1]},
    "position": {"description": "The run's `position` in its sweep, from 0.", "examples": [0]},
    "worker_id": {"description": "The worker's id.", "examples": [1]},
    "token_id": {"description": "The token's id."},
    "file": {"description": "What to export.", "enum": list(EXPORTS)},
}
_ERRORS = {
    401: "No login or valid token.",
    403: "Not the owner or an admin; a cookie without its CSRF token; or another site's request.",
    404: "No such sweep, run, file, token, worker or user.",
    409: "It does not fit the present state.",
    413: f"Larger than {MAX_BYTES // 10**6} MB.",
    414: "The address is longer than 8 kB. This answer alone is not JSON.",
    415: "Not sent as JSON.",
    422: "Bad input; `field` says where.",
    503: "The database cannot be reached just now.",
}
_TAKE_METRICS = ("metric", "sort")
_ABOUT = (
    "Submit sweeps, follow them and fetch their results. A team's server needs the header "
    "`Authorization: Bearer TOKEN`; local mode needs none. Times are seconds since 1970."
)


class Error(BaseModel):
    """`message` names the cause and the remedy. `field` is a dotted path, or empty."""

    message: str
    field: str


def document() -> Schema:
    routes: list[tuple[Rule, Operation]] = [
        (rule, operation)
        for rule in current_app.url_map.iter_rules()
        if (operation := getattr(current_app.view_functions[rule.endpoint], "operation", None))
    ]
    types: list[tuple[str, JsonSchemaMode, TypeAdapter[Any]]] = [
        ("", "serialization", TypeAdapter(Error)),
        *((rule.endpoint, "serialization", each.answer) for rule, each in routes if each.answer),
        *(
            (rule.endpoint, "validation", TypeAdapter(each.body))
            for rule, each in routes
            if each.body
        ),
    ]
    found, shared = TypeAdapter.json_schemas(types, ref_template="#/components/schemas/{model}")
    schemas = shared["$defs"]
    offered = catalogue(database())
    for name, detail in spec_properties(offered).items():
        schemas["Spec"]["properties"][name] |= detail
    paths: dict[str, Schema] = {}
    for rule, operation in routes:
        body, answer = (found.get((rule.endpoint, mode)) for mode in _MODES)
        described = _operation(rule, operation, body, answer)
        for each in (each for each in described["parameters"] if each["name"] in _TAKE_METRICS):
            names = [*each["schema"]["enum"], *offered.of_kind(MetricDescription)]
            each["schema"] = each["schema"] | {"enum": names}
        paths.setdefault(_VARIABLE.sub(r"{\2}", rule.rule), {})[operation.method.lower()] = (
            described
        )
    error: Schema = {"application/json": {"schema": found["", "serialization"]}}
    page: Schema = {"text/html": {}, "text/plain": {}}
    return {
        "openapi": "3.1.0",
        "info": {"title": "chargesweep", "version": __version__, "description": _ABOUT},
        "servers": [{"url": request.script_root or "/"}],
        "security": [] if is_local() else [{"token": []}],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "responses": {
                # gunicorn sends the 414 itself.
                str(status): {"description": meaning, "content": page if status == 414 else error}
                for status, meaning in _ERRORS.items()
            },
        },
    }


def _operation(
    rule: Rule, operation: Operation, body: Schema | None, answer: Schema | None
) -> Schema:
    summary, _, more = (inspect.getdoc(operation.route) or "").partition("\n\n")
    content: Schema = {kind.partition(";")[0]: {} for kind in operation.produces}
    if answer is not None:
        content["application/json"] = {"schema": answer}
    described = {
        "operationId": rule.endpoint.removeprefix("api.").replace(".", "_"),
        "tags": [rule.endpoint.split(".")[-2].replace("_", " ")],
        "summary": " ".join(summary.split()),
        "description": " ".join([*more.split(), *[AT_HELP] * (operation.parameters is VIEW)]),
        "parameters": _parameters(rule, operation),
        "responses": {
            str(operation.status): {"description": "Done."}
            | ({"content": content} if content else {}),
            **{str(n): {"$ref": f"#/components/responses/{n}"} for n in _errors(rule, operation)},
        },
    }
    if body:
        described["requestBody"] = _required("application/json", body)
    if operation.upload:
        fields = {"file": {"type": "string", "format": "binary", "description": "The file."}}
        form = {"properties": fields | _fields(operation.upload), "required": ["file"]}
        described["requestBody"] = _required("multipart/form-data", {"type": "object"} | form)
    return described


def _required(media_type: str, schema: Schema) -> Schema:
    return {"required": True, "content": {media_type: {"schema": schema}}}


def _errors(rule: Rule, operation: Operation) -> list[int]:
    sends = bool(operation.body or operation.upload)
    possible = {
        404: bool(rule.arguments) or ".tokens." in rule.endpoint or "set_caps" in rule.endpoint,
        409: operation.method == "POST" or bool(rule.arguments - {"sweep_id"}),
        413: sends,
        415: bool(operation.body),
        422: sends or bool(operation.query or operation.parameters or rule.arguments),
    }
    return [status for status in _ERRORS if possible.get(status, True)]


def _parameters(rule: Rule, operation: Operation) -> list[Schema]:
    in_path = {
        name: ({"type": "integer", "minimum": 0} if kind == "int" else {"type": "string"})
        | _PATH_VARIABLES.get(name, {})
        for kind, name in _VARIABLE.findall(rule.rule)
    }
    in_query = _fields(operation.query or Query) | {
        each.name: each.schema | {"description": each.help} for each in operation.parameters
    }
    needed = {*in_path, *(operation.query or Query).model_json_schema().get("required", ())}
    return [
        {
            "name": name,
            "in": place,
            "required": name in needed,
            "description": schema.pop("description", ""),
            "schema": schema,
        }
        for place, schemas in (("path", in_path), ("query", in_query))
        for name, schema in schemas.items()
    ]


def _fields(model: type[Query]) -> dict[str, Schema]:
    """Self-contained, and without null, which a query or a form says by leaving a field out."""
    whole = model.model_json_schema()

    def flat(schema: Schema) -> Schema:
        own = {key: value for key, value in schema.items() if value is not None and key != "title"}
        if "$ref" in own:
            return flat(whole["$defs"][own.pop("$ref").rpartition("/")[2]]) | own
        kinds = [flat(each) for each in own.pop("anyOf", ()) if each != {"type": "null"}]
        return ({"anyOf": kinds} if len(kinds) > 1 else dict(*kinds)) | own

    return {name: flat(schema) for name, schema in whole["properties"].items()}
