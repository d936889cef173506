"""The pages for logging in and out, and for API tokens."""

import logging
import math
import re
from datetime import UTC, datetime

from flask import Blueprint, make_response, redirect, render_template, request, session, url_for
from flask_login import login_user
from werkzeug.wrappers import Response

from chargesweep.errors import InputError
from chargesweep.store import accounts, logins
from chargesweep_web.context import database, is_local, team_user
from chargesweep_web.security import Login

blueprint = Blueprint("accounts", __name__)
# Browsers read a backslash as a slash, and drop tabs and line breaks.
_OWN_PATH = re.compile(r"/(?!/)[^\\\x00-\x20\x7f]*")
_log = logging.getLogger(__name__)


@blueprint.route("/login", methods=["GET", "POST"])
def login() -> Response:
    if is_local():
        return _onward()
    if request.method != "POST":
        return _login_page()
    name, address = request.form.get("name", ""), request.remote_addr or ""
    try:
        account = logins.log_in(database(), name, request.form.get("password", ""), address)
    except logins.ThrottledError as error:
        response = _login_page(str(error), 429)
        response.headers["Retry-After"] = str(math.ceil(error.wait_s))
        return response
    if account is None:
        _log.warning("A login from %r failed.", address)
        return _login_page("The name or the password is wrong.", 401)
    session.clear()  # Nothing from before the login carries over, the CSRF token least of all.
    login_user(Login(account))
    return _onward()


@blueprint.post("/logout")
def logout() -> Response:
    session.clear()
    return redirect(url_for(".login"), 303)


@blueprint.route("/tokens", methods=["GET", "POST"])
def tokens() -> Response:
    owner, secret, problem = team_user(), "", ""
    if request.method == "POST":
        try:
            _, secret = accounts.create_token(database(), owner.id, request.form.get("name", ""))
        except InputError as error:
            problem = f"The name {error.message}" if error.field else error.message
    listed = accounts.list_tokens(database(), owner.id)
    page = render_template(
        "accounts/tokens.html", owner=owner, tokens=listed, secret=secret, problem=problem, day=_day
    )
    return make_response(page, 422 if problem else 200, {"Cache-Control": "no-store"})


@blueprint.post("/tokens/<int:token_id>/revoke")
def revoke(token_id: int) -> Response:
    accounts.revoke_token(database(), team_user().id, token_id)
    return redirect(url_for(".tokens"), 303)


def _login_page(problem: str = "", status: int = 200) -> Response:
    return make_response(render_template("accounts/login.html", problem=problem), status)


def _onward() -> Response:
    target = request.args.get("next", "")
    return redirect(target if _OWN_PATH.fullmatch(target) else f"{request.script_root}/", 303)


def _day(time: float) -> str:
    return f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d}"
