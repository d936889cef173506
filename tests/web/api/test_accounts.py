import re
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from chargesweep.errors import ConflictError, InputError, NotFoundError
from chargesweep.store import accounts, logins
from chargesweep.store.database import Now
from chargesweep.store.tables import login_attempts, tokens, users
from tests.support.apps import AWKWARD, PASSWORD, bearer, csrf_token, log_in, new_token
from tests.support.sweeps import user_id


def let_in(client):
    return client.get("/api/v1/sweeps").status_code == 200


def test_logging_in_and_out(team_app, store):
    new_token(store, "first")
    user_id(store, "passwordless")
    browser = team_app.test_client()
    for name, password in (("first", "wrong"), ("nobody\0", PASSWORD), ("passwordless", "")):
        answer = log_in(browser, name, password)
        assert (answer.status_code, "is wrong" in answer.text) == (401, True)
    assert not let_in(browser)
    assert (
        log_in(browser, " First", query_string={"next": "/workers?a=1"}).location == "/workers?a=1"
    )
    assert let_in(browser)
    browser.post("/logout", data={"csrf_token": csrf_token(browser, "/tokens")})
    assert not let_in(browser)


def test_next_never_leads_to_another_site(api):
    for target in ("//a.example", "https://a.example", "/\\a.example", "/\t/a.example", "/\n"):
        assert api.get("/login", query_string={"next": target}).location == "/"


def test_a_reset_or_disabling_ends_logins(team_app, store):
    script, browser = bearer(team_app, new_token(store, "first")), team_app.test_client()
    log_in(browser, "first")
    accounts.reset_password(store, "first", "another password")
    assert not let_in(browser)
    assert log_in(browser, "first").status_code == 401
    log_in(browser, "first", "another password")
    assert let_in(browser)
    accounts.set_disabled(store, "first", True)
    assert (let_in(browser), let_in(script)) == (False, False)
    assert log_in(browser, "first", "another password").status_code == 401
    accounts.set_disabled(store, "first", False)
    assert (let_in(browser), let_in(script)) == (False, True)


def test_tokens_are_shown_once_stored_hashed_and_revoked_only_by_their_user(team_app, store):
    other = bearer(team_app, new_token(store, "other"))
    accounts.add_user(store, "first", PASSWORD)
    browser = team_app.test_client()
    log_in(browser, "first")
    form = {"csrf_token": csrf_token(browser, "/tokens"), "name": AWKWARD}
    page = browser.post("/tokens", data=form).text
    assert "&lt;b&gt;[red]_%&amp;" in page
    secret = re.search(r'id="secret">([^<]+)', page)[1]
    assert secret not in browser.get("/tokens").text
    with store.read() as connection:
        stored = str([connection.execute(sa.select(table)).all() for table in (tokens, users)])
    assert secret[3:] not in stored
    assert PASSWORD not in stored
    script = bearer(team_app, secret)
    [listed] = script.get("/api/v1/tokens").json
    assert (listed["name"], listed["used_at"] > 0) == (AWKWARD, True)
    assert other.delete(f"/api/v1/tokens/{listed['id']}").status_code == 404
    made = script.post("/api/v1/tokens", json={"name": "second"}).json
    browser.post(f"/tokens/{listed['id']}/revoke", data=form)
    second = bearer(team_app, made["token"])
    assert (let_in(script), let_in(second)) == (False, True)
    assert second.delete(f"/api/v1/tokens/{made['id']}").status_code == 204
    assert not let_in(second)


def fail(database, count, name, address):
    with database.write() as connection:
        for _ in range(count):
            connection.execute(login_attempts.insert().values(name=name, address=address, at=Now()))


def test_guesses_sent_together_are_throttled(database):
    accounts.add_user(database, "first", PASSWORD)
    fail(database, logins.MOST_FOR_BOTH - 2, "first", "192.0.2.1")
    with ThreadPoolExecutor(6) as pool:
        guesses = [
            pool.submit(logins.log_in, database, "first", "no", "192.0.2.1") for _ in range(6)
        ]
    assert sum(isinstance(each.exception(), logins.ThrottledError) for each in guesses) == 4
    assert logins.log_in(database, "first", PASSWORD, "192.0.2.2").name == "first"
    with database.write() as connection:
        connection.execute(login_attempts.update().values(at=Now() - logins.WINDOW_S - 1))
    assert logins.log_in(database, "first", PASSWORD, "192.0.2.1").name == "first"


def test_names_and_addresses_are_each_throttled(team_app, store):
    def attempt(address):
        return log_in(team_app.test_client(), "first", environ_base={"REMOTE_ADDR": address})

    accounts.add_user(store, "first", PASSWORD)
    fail(store, logins.MOST_FOR_ADDRESS, "others", "2001:db8::/64")
    assert attempt("2001:db8::7").status_code == 429
    assert attempt("192.0.2.1").status_code == 303
    fail(store, logins.MOST_FOR_NAME, "first", "192.0.2.2")
    refused = attempt("192.0.2.1")
    assert (refused.status_code, "Try again in 15 min" in refused.text) == (429, True)
    assert 0 < int(refused.headers["Retry-After"]) <= logins.WINDOW_S


def test_names_and_passwords_are_checked(database):
    assert accounts.local_account(database) == accounts.local_account(database)
    accounts.add_user(database, "First", PASSWORD)
    with pytest.raises(ConflictError):
        accounts.add_user(database, "first", PASSWORD)
    for name, password, words in (
        ("Local", PASSWORD, "reserved"),
        ("a b", PASSWORD, "cannot be"),
        ("second", "short", "needs 8"),
    ):
        with pytest.raises(InputError, match=words):
            accounts.add_user(database, name, password)
    with pytest.raises(NotFoundError):
        accounts.reset_password(database, "local", PASSWORD)
    assert [account.name for account in accounts.list_users(database)] == ["first"]
