import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.visits import Visit

_PROGRAMS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_OFFLINE = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-default-apps",
    "--disable-domain-reliability",
    "--disable-sync",
    "--no-first-run",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
_PATIENCE_MS = 120_000
"""Enough for the workers to compile their kernels on a busy machine."""


# Not for the session, since Playwright holds the thread's event loop for as long as it lives.
@pytest.fixture(scope="package")
def browser():
    program = next(filter(None, map(shutil.which, _PROGRAMS)), None)
    if program is None:
        remedy = "The browser tests need Chromium on PATH: apt install chromium, or the like."
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(remedy)
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(
            executable_path=program, args=[*_OFFLINE, "--disable-gpu"]
        )
        yield launched
        launched.close()


@pytest.fixture(scope="package")
def page(browser):
    """One tab for all tests: a fresh one takes seconds to compile plotly."""
    tab = browser.new_page()
    tab.set_default_timeout(_PATIENCE_MS)
    return tab


@pytest.fixture
def visiting(page):
    """Opens a stack's dashboard. Any console error or request to another host fails the test."""
    visits = []

    def open_at(stack, width=1280, color_scheme="light"):
        page.set_viewport_size({"width": width, "height": 900})
        page.emulate_media(color_scheme=color_scheme)
        visits.append(Visit(page, stack.url))
        return visits[-1]

    yield open_at
    for visit in visits:
        visit.close()
    assert not [fault for visit in visits for fault in visit.faults]


@pytest.fixture
def visit(visiting, local):
    return visiting(local)
