"""Declares a route once, for Flask and for the OpenAPI document."""

import re
import typing
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import IO, Any, TypeVar
from urllib.parse import quote

from flask import Blueprint, Response, request
from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError
from werkzeug.exceptions import RequestEntityTooLarge, UnsupportedMediaType

from chargesweep.analysis.view import QUERY_PARAMETERS, QueryParameter
from chargesweep.client import ending
from chargesweep.errors import InputError, unknown
from chargesweep.files.formats.documents import parse_json
from chargesweep.limits import MAX_BYTES
from chargesweep.sweeps.spec import explained

PREFIX = "/api/v1"
VIEW = QUERY_PARAMETERS
"""As ``parameters``, for a route that hands its query to ``actions.load_view``."""

_Route = TypeVar("_Route", bound=Callable[..., Any])
_Model = TypeVar("_Model", bound=BaseModel)


class Query(BaseModel):
    """Base of a route's query parameters. Blank ones are defaults, and others are ignored."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


@dataclass(frozen=True)
class Operation:
    route: Callable[..., Any]
    method: str
    status: int
    query: type[Query] | None
    parameters: Sequence[QueryParameter]
    body: type[BaseModel] | None
    upload: type[Query] | None
    produces: Sequence[str]

    @cached_property
    def answer(self) -> TypeAdapter[Any] | None:
        """The type of its JSON, if it answers with any."""
        kind = typing.get_type_hints(self.route)["return"]
        return None if kind in (Response, type(None)) else TypeAdapter(kind)


def endpoint(
    blueprint: Blueprint,
    method: str,
    rule: str,
    *,
    status: int = 200,
    query: type[Query] | None = None,
    parameters: Sequence[QueryParameter] = (),
    body: type[BaseModel] | None = None,
    upload: type[Query] | None = None,
    produces: Sequence[str] = (),
) -> Callable[[_Route], _Route]:
    """Beside its path's variables, the route is given what it declares.

    ``query``: the checked query string. ``upload``: the checked fields of a multipart form, as
    ``form``. ``body``: the parsed JSON, as ``data``, which the route must check against that
    model, since specs have better messages than pydantic's. ``parameters`` are only documented.
    """

    def declare(route: _Route) -> _Route:
        operation = Operation(route, method, status, query, parameters, body, upload, produces)

        @wraps(route)
        def view(**arguments: Any) -> Response:
            if query:
                arguments["query"] = checked(query, {k: v for k, v in request.args.items() if v})
            if upload:
                arguments["form"] = checked(upload, {k: v for k, v in request.form.items() if v})
            if body:
                arguments["data"] = _json_body()
            answer = route(**arguments)
            if isinstance(answer, Response):
                return answer
            text = operation.answer.dump_json(answer) if operation.answer else b""
            return Response(text, status, mimetype="application/json")

        vars(view)["operation"] = operation
        blueprint.add_url_rule(rule, view_func=view, methods=[method])
        return route

    return declare


def checked(model: type[_Model], data: object) -> _Model:
    if not isinstance(data, dict):
        raise InputError("the request's body must be a JSON object.")
    if model.model_config.get("extra") == "forbid":
        for key in data.keys() - model.model_fields.keys():
            raise unknown("key", key, model.model_fields, key[:60])
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise explained(error) from None


def uploaded() -> tuple[IO[bytes], str]:
    """The file and its name, which serves only for its ending and in messages."""
    file = request.files.get("file")
    if file is None:
        raise InputError("is required. Send it as multipart/form-data, with a file name.", "file")
    return file.stream, (file.filename or "upload")[-200:]


def download(content: bytes | str | Iterable[bytes], media_type: str, name: str) -> Response:
    """A file to save, streamed if it is an iterator. Its name may hold any text of a user's."""
    stem, dot, suffix = name.rpartition(".")
    name = (re.sub(r"[\W_]+", "-", stem)[:60].strip("-") or "sweep") + dot + suffix
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    plain = re.sub(r"[^\w.]+", "-", plain).lstrip("-")
    announcement = ending.ANNOUNCEMENT if ending.HEADER in request.headers else ""
    if announcement:
        content = content.encode() if isinstance(content, str) else content
        content = ending.with_checksum([content] if isinstance(content, bytes) else content)
    response = Response(content, content_type=media_type)
    response.vary.add(ending.HEADER)
    response.headers["Content-Disposition"] = (
        f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}{announcement}"
    )
    return response


def _json_body() -> Any:
    data = request.get_data()
    # A body of unstated length is cut off at the limit without a word.
    if request.content_length is None and len(data) >= MAX_BYTES:
        raise RequestEntityTooLarge
    if not request.is_json:
        raise UnsupportedMediaType("Send JSON, with the header Content-Type: application/json.")
    try:
        return parse_json(data.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError("the request's body must be JSON in UTF-8.") from None
