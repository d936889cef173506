"""Each page, with hostile text wherever a user can put some, in both themes and at both widths."""

import pytest
from playwright.sync_api import expect

HOSTILE = '<img src=x onerror=alert(1)><b>b</b> =1+1 _%& &lt; %{x} "充电"'
LABEL = f"<a href='/'>a</a>{HOSTILE}"
TAG = "<i>=1+1 _%& 充电"
SPEC = {
    "name": HOSTILE,
    "notes": f"</textarea></script>{HOSTILE}",
    "tags": [TAG],
    "algorithms": [{"name": "weight-greedy", "label": LABEL}, "round-pick"],
    "repetitions": 3,
    "vary": {"chargers": [4, 9]},
    "fixed": {"layout": "grid"},
    "site": {"sensors": {"points": [[0, 0], [9, 1], [2, 8]], "ids": [HOSTILE, "b", "c"]}},
}
SCREENS = {
    "desktop-light": {},
    "phone-dark": {"width": 360, "color_scheme": "dark"},
}


@pytest.mark.parametrize("screen", SCREENS)
def test_text_stays_text_and_every_page_is_accessible(visiting, local, screen):
    visit = visiting(local, **SCREENS[screen])
    page, sweep_id = visit.page, visit.finished(**SPEC)
    sweep = f"/sweeps/{sweep_id}"
    texts = {
        "/": [HOSTILE, TAG, "round-pick"],
        sweep: [HOSTILE, SPEC["notes"], TAG, LABEL],
        f"{sweep}/comparison": [f"against {LABEL}"],
        f"{sweep}/runs": [LABEL],
        f"{sweep}/spec": [LABEL],
        f"{sweep}/runs/0": [f"Run 0: {LABEL}", "finished last", "Period 1 of"],
        f"/sweeps/new?extend={sweep_id}": ["=1+1 _%& &lt;"],
        "/sweeps/import": ["never reused"],
        "/presets": ["starter"],
        "/workers": ["alive"],
    }
    for path, expected in texts.items():
        visit.open(path)
        for text in expected:
            expect(page.locator("main")).to_contain_text(text)
        expect(page.locator(".plot:not(.js-plotly-plot)")).to_have_count(0)
        assert not page.locator("main :is(img, i, svg a)").count(), path
        assert not visit.overprinted_ticks(), path
        visit.audit()


def test_labels_in_charts_and_fields_stay_text(visit):
    page, sweep_id = visit.page, visit.finished(**SPEC)
    visit.open("/")
    page.get_by_label("Search").fill("_%& &lt;")
    expect(page.locator("tbody tr", has_not_text=HOSTILE)).to_have_count(0)
    page.locator(f"#sweep-{sweep_id}").get_by_role("link", name=HOSTILE).click()
    expect(page).to_have_title(f"{HOSTILE} · chargesweep")
    page.get_by_role("checkbox", name="round-pick").uncheck()
    expect(page.locator("#metric-0 .point")).to_have_count(2)
    expect(visit.point_at("#metric-0", 0, 0)).to_contain_text(LABEL)

    visit.open(f"/sweeps/{sweep_id}/runs/0")
    expect(visit.point_at("field-map", 0, 0)).to_contain_text(f"sensor {HOSTILE} at (0, 0)")
    visit.open(f"/sweeps/new?extend={sweep_id}")
    expect(page.get_by_label("Notes")).to_have_value(SPEC["notes"])
    expect(visit.point_at("site-map", 0, 0)).to_contain_text(HOSTILE)


def test_the_theme_can_be_switched_and_is_remembered(visit):
    page = visit.page
    visit.open(f"/sweeps/{visit.finished(**SPEC)}")
    line = page.locator("#metric-0 .js-line").last
    expect(line).to_have_css("stroke", "rgb(0, 114, 178)")
    page.get_by_role("button", name="Switch between light and dark").click()
    expect(line).to_have_css("stroke", "rgb(86, 180, 233)")
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")


def test_an_archive_goes_out_and_comes_back_marked(visit, tmp_path):
    page = visit.page
    visit.open(f"/sweeps/{visit.finished(**SPEC)}")
    page.get_by_text("Download", exact=True).click()
    archive = visit.download("Archive, to import or verify").path()
    (tmp_path / "cut.zip").write_bytes(archive.read_bytes()[:-100])
    visit.open("/")
    page.get_by_role("link", name="Import", exact=True).click()
    page.get_by_label("Archive").set_input_files(tmp_path / "cut.zip")
    page.get_by_role("button", name="Import").click()
    expect(page.locator("#problem")).to_contain_text("cut.zip: is not a zip file, or was cut short")
    assert "422" in visit.faults.pop()
    page.get_by_label("Archive").set_input_files(archive)
    page.get_by_role("button", name="Import").click()
    expect(page.locator("#status")).to_have_text("finished imported")
    expect(page.locator("#metric-0 .point")).to_have_count(4)
