import re

import pytest

from chargesweep.errors import InputError
from chargesweep.store.progress import get_sweep
from tests.support.apps import app_on, bearer, csrf_token, log_in, new_token
from tests.support.sweeps import submit

SPEC = {"algorithms": ["random"]}


def every_route(app):
    """Each method of each rule, aimed at sweep 1."""
    for rule in app.url_map.iter_rules():
        path = re.sub(r"<int[^>]*>", "1", rule.rule)
        for method in sorted(rule.methods):
            yield rule, method, re.sub(r"<[^>]*>", "icon.svg", path)


def test_only_login_static_files_and_health_answer_a_stranger(team_app, store):
    submit(store)
    for stranger in (team_app.test_client(), bearer(team_app, "cs_wrong")):
        answered = set()
        for rule, method, path in every_route(team_app):
            answer = stranger.open(path, method=method)
            if answer.status_code != 401 and not (answer.location or "").startswith("/login"):
                answered.add(rule.rule)
        assert answered == {"/login", "/static/<path:filename>", "/healthz"}
    stranger = team_app.test_client()
    for path in ("/metrics", "/api/v1/openapi.json", "/api/v1/sweeps/1"):
        answer = stranger.get(path)
        assert (answer.status_code, answer.www_authenticate.type) == (401, "bearer")
    assert stranger.get("/sweeps/1?x=none").location == "/login?next=/sweeps/1?x%3Dnone"


def test_no_route_lets_a_user_change_anothers_sweep(team_app, store):
    owner, other, admin = (
        bearer(team_app, new_token(store, name, admin=name == "admin"))
        for name in ("owner", "other", "admin")
    )
    owner.post("/api/v1/sweeps", json=SPEC)
    browser = team_app.test_client()
    log_in(browser, "other")
    browser.environ_base["HTTP_X_CSRFTOKEN"] = csrf_token(browser, "/tokens")
    routes = [
        (method, path)
        for rule, method, path in every_route(team_app)
        if "sweep_id" in rule.arguments and method not in ("HEAD", "OPTIONS")
    ]
    for action, intruder in (("pause", other), ("resume", browser)):
        assert owner.post(f"/api/v1/sweeps/1/{action}").status_code == 200
        before = get_sweep(store, 1)
        for method, path in routes:
            body = "json" if path.startswith("/api/") else "data"
            answer = intruder.open(path, method=method, **{body: {"name": "taken"}})
            reads = method == "GET"
            assert (b"Only its owner" in answer.data) != reads, (method, path)
            assert (answer.status_code == 403) != reads, (method, path)
            assert get_sweep(store, 1) == before, (method, path)
    assert other.get("/api/v1/sweeps/1").json["owner"] == "owner"
    assert admin.patch("/api/v1/sweeps/1", json={"name": "kept"}).json["name"] == "kept"


def test_a_cookie_changes_nothing_without_its_csrf_token(team_app, store):
    new_token(store, "first", admin=True)
    submit(store)
    browser = team_app.test_client()
    stale = csrf_token(browser)
    log_in(browser, "first")
    changing = [route for route in every_route(team_app) if route[1] in ("POST", "PATCH", "DELETE")]
    for _, method, path in changing:
        for headers in ({}, {"X-CSRFToken": stale}, {"Authorization": "Basic YTpi"}):
            answer = browser.open(path, method=method, headers=headers, json=SPEC)
            assert (answer.status_code, "CSRF" in answer.text) == (403, True), path
    headers = {"X-CSRFToken": csrf_token(browser, "/tokens")}
    assert browser.post("/api/v1/sweeps/1/pause", headers=headers).json["status"] == "paused"


def test_local_mode_refuses_other_hosts_and_sites(api):
    foreign = [
        {"Host": "elsewhere.example"},
        {"Host": "localhost.elsewhere.example"},
        {"Origin": "https://elsewhere.example"},
        {"Origin": "http://localhost:9"},
        {"Origin": "null"},
    ]
    for _, method, path in every_route(api.application):
        assert api.open(path, method=method, headers=foreign[0]).status_code == 403
    for headers in [*foreign, {"Sec-Fetch-Site": "cross-site"}]:
        assert api.post("/api/v1/sweeps", json=SPEC, headers=headers).status_code == 403
    assert api.get("/api/v1/sweeps").json["total"] == 0
    for headers in ({}, {"Host": "127.0.0.1:8000", "Origin": "http://127.0.0.1:8000"}):
        assert api.post("/api/v1/sweeps", json=SPEC, headers=headers).status_code == 201
    assert api.get("/", headers={"Sec-Fetch-Site": "cross-site"}).status_code == 200  # A link.
    assert api.post("/api/v1/tokens", json={"name": "any"}).status_code == 404


def test_pages_and_errors_carry_the_policy(team_app):
    for path in ("/login", "/", "/api/v1/sweeps"):
        headers = team_app.test_client().get(path).headers
        assert "script-src 'self';" in headers["Content-Security-Policy"]
        assert headers["X-Content-Type-Options"] == "nosniff"


@pytest.mark.parametrize("secret_key", ["", "short"])
def test_there_is_no_default_secret(sqlite_url, tmp_path, secret_key):
    with (
        pytest.raises(InputError, match="CHARGESWEEP_SECRET_KEY"),
        app_on(sqlite_url, tmp_path, local=False, secret_key=secret_key),
    ):
        pass


@pytest.mark.parametrize("behind_proxy", [False, True])
def test_forwarded_headers_count_only_behind_a_proxy(sqlite_url, tmp_path, behind_proxy):
    forwarded = {"X-Forwarded-Proto": "https", "X-Forwarded-Prefix": "/lab"}
    with app_on(sqlite_url, tmp_path, local=False, behind_proxy=behind_proxy) as app:
        login, home = (app.test_client().get(path, headers=forwarded) for path in ("/login", "/"))
    assert ("Secure" in login.headers["Set-Cookie"]) == behind_proxy
    assert ("Strict-Transport-Security" in login.headers) == behind_proxy
    assert home.location == ("/lab/login?next=/lab/" if behind_proxy else "/login?next=/")
