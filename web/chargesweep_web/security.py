"""Who may ask: every request passes one of two guards before it reaches its route."""

import re
from dataclasses import dataclass

from flask import Flask, Response, g, redirect, request, url_for
from flask_login import LoginManager, current_user
from flask_wtf.csrf import CSRFProtect
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, Unauthorized
from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.wrappers import Response as AnyResponse

from chargesweep.services.settings import Settings
from chargesweep.store import accounts
from chargesweep_web.context import database
from chargesweep_web.failures import for_program

_PUBLIC = ("accounts.login", "static", "monitoring.health")
_LOOPBACK = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d+)?", re.IGNORECASE)
_READING = ("GET", "HEAD", "OPTIONS")
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self' 'unsafe-inline'",  # plotly.js styles its charts inline.
    "img-src 'self' data: blob:",
    "font-src 'self'",
    "connect-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}
_csrf = CSRFProtect()


@dataclass(frozen=True)
class Login:
    """An account as Flask-Login wants it. Its id holds the epoch, so a reset ends the login."""

    account: accounts.Account
    is_authenticated = is_active = True
    is_anonymous = False

    def get_id(self) -> str:
        return f"{self.account.id}:{self.account.session_epoch}"


def register(app: Flask, settings: Settings, local: bool) -> None:
    proxied = settings.behind_proxy and not local
    app.config.update(
        SECRET_KEY=settings.checked_secret_key(),
        # Cookies are shared by all ports of a host, and a tunnel may put both modes on one.
        SESSION_COOKIE_NAME="chargesweep-local" if local else "chargesweep",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=proxied,
        WTF_CSRF_CHECK_DEFAULT=False,
        WTF_CSRF_TIME_LIMIT=None,  # A sweep's page stays open for days.
        WTF_CSRF_SSL_STRICT=False,
    )
    if proxied:
        app.wsgi_app = ProxyFix(app.wsgi_app, x_host=1, x_prefix=1)  # type: ignore[method-assign]
    _csrf.init_app(app)
    # Its context processor would read the database even for the page that says it is down.
    LoginManager(app, add_context_processor=False).user_loader(_login_of)
    app.before_request(_refuse_other_sites if local else _require_account)
    app.after_request(_with_headers)


def _refuse_other_sites() -> None:
    """Without a login, any page open in the user's browser could otherwise use the server."""
    host = request.headers.get("Host", "")
    if not _LOOPBACK.fullmatch(host):
        raise Forbidden(
            "Local mode has no login, so it answers only at localhost or 127.0.0.1. "
            "To serve other machines, use `chargesweep web`."
        )
    foreign = request.headers.get("Origin", f"http://{host}").lower() != f"http://{host.lower()}"
    sent_by_other = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    if foreign or (sent_by_other and request.method not in _READING):
        raise Forbidden("Local mode has no login, so it refuses requests from other sites' pages.")


def _require_account() -> AnyResponse | None:
    if request.endpoint in _PUBLIC:
        _check_csrf()
        return None
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":  # No browser sends one by itself, so CSRF does not arise.
        g.account = accounts.of_token(database(), secret.strip())
        if g.account is None:
            raise _unauthorized("The API token is wrong or revoked, or its user is disabled.")
        return None
    if current_user.is_authenticated:
        g.account = current_user.account
        _check_csrf()
        return None
    if for_program() and request.endpoint != "api.reference.page":
        raise _unauthorized("This server needs a login or an API token.")
    back = request.script_root + request.full_path.removesuffix("?")
    return redirect(url_for("accounts.login", next=back if request.method == "GET" else None))


def _check_csrf() -> None:
    if request.method not in _READING:
        _csrf.protect()


def _unauthorized(cause: str) -> Unauthorized:
    remedy = "Make a token on the dashboard's Tokens page, and set CHARGESWEEP_TOKEN to it."
    return Unauthorized(f"{cause} {remedy}", www_authenticate=WWWAuthenticate("bearer"))


def _login_of(identity: str) -> Login | None:
    user_id, epoch = map(int, identity.split(":"))
    account = accounts.of_session(database(), user_id, epoch)
    return None if account is None else Login(account)


def _with_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if request.is_secure:
        response.headers["Strict-Transport-Security"] = "max-age=15552000"
    elif not _LOOPBACK.fullmatch(request.headers.get("Host", "")):
        del response.headers["Cross-Origin-Opener-Policy"]  # Browsers log an error for it here.
    return response
