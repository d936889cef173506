"""Turns errors into answers: JSON for programs, a page for people."""

import logging

from flask import Flask, Response, jsonify, make_response, render_template, request
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException

from chargesweep.errors import ChargesweepError, ConflictError, InputError, NotFoundError
from chargesweep.limits import MAX_BYTES
from chargesweep.store.outages import UnwritableError

_STATUSES = {NotFoundError: 404, ConflictError: 409, InputError: 422, ChargesweepError: 503}
_log = logging.getLogger(__name__)


def register(app: Flask) -> None:
    app.register_error_handler(ChargesweepError, _explained)
    app.register_error_handler(HTTPException, _refused)


def for_program() -> bool:
    return request.path.startswith("/api/") or request.path in ("/metrics", "/healthz")


def _explained(error: ChargesweepError) -> Response:
    status = next(code for kind, code in _STATUSES.items() if isinstance(error, kind))
    if isinstance(error, InputError):
        return _answer(status, error.message, error.field)
    # The cause names the database's host and user, which is not for whoever reaches the login.
    _log.warning("%s", error)
    away = "The server cannot use its database just now. Try again shortly."
    response = _answer(status, str(error) if isinstance(error, UnwritableError) else away)
    response.headers["Retry-After"] = "2"
    return response


def _refused(error: HTTPException) -> Response:
    status = error.code or 500
    limit_mb = (request.max_content_length or MAX_BYTES) // 10**6
    message = {
        413: f"The request is larger than {limit_mb:,} MB, which is the limit.",
        500: "The server met an error of its own. Its log has the details.",
    }.get(status, error.description or error.name)
    if isinstance(error, CSRFError):
        status = 403
        message = f"{message} Reload the page and try again; a program should send an API token."
    response = _answer(status, message)
    response.headers.extend(each for each in error.get_headers() if each[0] != "Content-Type")
    return response


def _answer(status: int, message: str, field: str = "") -> Response:
    if for_program():
        return make_response(jsonify(message=message, field=field), status)
    text = f"{field}: {message}" if field else message
    return make_response(render_template("error.html", status=status, message=text), status)
