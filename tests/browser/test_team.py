from playwright.sync_api import expect

from chargesweep.client.api import Client
from tests.support import plugins
from tests.support.apps import AWKWARD, PASSWORD, new_token
from tests.support.sweeps import submit


def test_a_member_logs_in_runs_a_plug_in_and_makes_a_token(team, visiting):
    for name in ("first", "second"):
        new_token(team.database, name)
    theirs = submit(team.database, owner="second", repetitions=1)
    team.web()
    visit = visiting(team)
    page = visit.page
    visit.open(f"/sweeps/{theirs}/spec")
    visit.audit()
    page.get_by_label("Name").fill("first")
    page.keyboard.press("Tab")
    page.keyboard.type(f"{PASSWORD}\n")
    expect(page.locator("#sweep")).to_contain_text("by second")
    expect(page.locator("#blocked")).to_contain_text("No worker")
    expect(page.locator("#sweep button")).to_have_count(0)

    team.workers(1, "--plugin", plugins.__file__)
    page.get_by_role("link", name="New sweep").click()
    page.get_by_role("checkbox", name="sleepy").check()
    page.get_by_text("Options of sleepy").click()
    page.locator(".entry").get_by_role("textbox", name="sleep_s").fill("0.001")
    page.get_by_label("Repetitions", exact=True).fill("1")
    page.get_by_role("button", name="Start the sweep").click()
    expect(page.locator("#status")).to_have_text("finished")
    assert all(visit.traces("#metric-0")["sleepy (sleep_s=0.001)"]["y"])
    page.get_by_role("button", name="Edit").click()
    page.get_by_label("Name").fill("Renamed")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("h1")).to_have_text("Renamed")

    page.get_by_role("link", name="Tokens").click()
    page.get_by_label("What it is for").fill(AWKWARD)
    page.get_by_role("button", name="Make a token").click()
    expect(page.locator("tbody")).to_contain_text(AWKWARD)
    with Client(team.url, page.locator("#secret").inner_text()) as client:
        assert [sweep["name"] for sweep in client.sweeps(owner="first")] == ["Renamed"]
    visit.audit()
    page.get_by_role("link", name="API", exact=True).click()
    expect(page.locator("h1")).to_have_text("REST API")
    visit.audit()
    page.get_by_role("button", name="Log out").click()
    expect(page.locator("h1")).to_have_text("Log in")
