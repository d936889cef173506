"""Heat maps, distributions and bounds, as a reader gets from one to the next."""

import re

from playwright.sync_api import expect
from scipy import stats

GRID = {
    "algorithms": ["round-pick", "weight-greedy"],
    "repetitions": 12,
    "vary": {"chargers": [8, 12], "sensors": [10, 20]},
}


def test_a_heat_map_leads_to_a_distribution_and_its_worst_run(visit):
    page, sweep_id = visit.page, visit.finished(**GRID)
    visit.open(f"/sweeps/{sweep_id}?facet=none&at.sensors=20")
    expect(page.locator("#runtime-0 .ytick text").first).to_have_text(re.compile(r"\d [µm]?s$"))
    visit.point_at("#runtime-0", 0, 0)
    page.mouse.down()
    page.mouse.up()
    link = re.compile(r"chart=ecdf&at.chargers=8&at.sensors=20&metric=runtime_s$")
    expect(page.locator("#point #distribution")).to_have_attribute("href", link)
    page.keyboard.press("Escape")
    runs = [
        run
        for run in visit.downloaded_runs()
        if (run["algorithm"], run["chargers"], run["sensors"]) == ("round-pick", "8", "20")
    ]
    periods, chart = [int(run["periods"]) for run in runs], page.locator("[name=chart]")
    chart.select_option("winner")
    expect(page.locator("table.heat a")).to_have_text(["B"] * 4)
    chart.select_option("heat")
    top_left = page.locator("#heat-0 a").first
    expect(top_left).to_have_text(f"{stats.gmean(periods):.3g}")
    visit.audit()
    top_left.click()
    expect(page.locator("#worst a").first).to_have_text(str(max(periods)))
    assert visit.traces("#ecdf-0")["round-pick"]["x"][1:-1] == sorted(set(periods))
    visit.audit()
    chart.select_option("curves")
    expect(page.locator("#metric-1 .point")).to_have_count(4)
    page.go_back()
    page.locator("#worst a").first.click()
    expect(page.locator("#periods")).to_have_text(str(max(periods)))
    position = int(page.url.rpartition("/")[2])
    rivals = visit.api.get(f"/sweeps/{sweep_id}/runs/{position}").json()["rivals"]
    best = max(each["lower_bound"] for each in rivals)
    expect(page.locator("#best-bound b")).to_contain_text(f"{best} period")


def test_a_deadline_opens_on_its_share_and_every_choice_stays(visit):
    page = visit.page
    sweep_id = visit.finished(algorithms=["weight-greedy"], vary={"deadline_periods": [1, 2]})
    visit.open(f"/sweeps/{sweep_id}")
    assert "upper bound" in visit.traces("#metric-0")
    expect(page.get_by_text("cut short at the deadline, for which")).to_be_visible()
    page.get_by_label("Upper bound", exact=True).uncheck()
    expect(page.locator("#figure-metric-0 .legend").first).not_to_contain_text("upper bound")
    page.locator("[name=metric]").select_option("periods")
    expect(page.get_by_text("less is not better")).to_be_visible()
