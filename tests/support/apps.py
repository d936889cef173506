"""The web app in this process, on a real database, and people who use it."""

import re
from contextlib import contextmanager

from chargesweep.services.settings import Settings
from chargesweep.store import accounts
from chargesweep_web.app import create_app
from chargesweep_web.context import EXTENSION

PASSWORD = "correct horse"
AWKWARD = '=1+1 <b>[red]_%&"\\ 充电器'


@contextmanager
def app_on(database_url, folder, local, **settings):
    """Unless one is given, its broker is down."""
    given = {"broker_url": f"redis+socket://{folder}/no-broker", "secret_key": "k" * 32} | settings
    app = create_app(local, Settings(database_url=database_url, **given))
    try:
        yield app
    finally:
        app.extensions[EXTENSION].database.close()


def new_token(database, name, admin=False):
    account = accounts.add_user(database, name, PASSWORD, admin)
    return accounts.create_token(database, account.id, "test")[1]


def bearer(app, token):
    client = app.test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
    return client


def csrf_token(browser, page="/login"):
    return re.search(r'name="csrf_token" value="([^"]+)"', browser.get(page).text)[1]


def log_in(browser, name, password=PASSWORD, **request):
    form = {"name": name, "password": password, "csrf_token": csrf_token(browser)}
    return browser.post("/login", data=form, **request)
