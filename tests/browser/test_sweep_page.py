from contextlib import closing
from statistics import median
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

from tests.support.processes import until
from tests.support.stacks import Local

GRID = {
    "name": "Three axes",
    "algorithms": ["round-pick", "weight-greedy"],
    "repetitions": 8,
    "seed": 3,
    "vary": {"chargers": [8, 12], "interference": ["full", "in-range"], "capacity_mj": [2, 4]},
}


def values(runs, metric, **wanted):
    return [float(run[metric]) for run in runs if wanted.items() <= run.items()]


def test_one_click_on_an_empty_dashboard_draws_both_charts(visiting, tmp_path):
    with closing(Local(tmp_path, "--workers", 1)) as stack:
        visit = visiting(stack)
        page = visit.page
        visit.open("/")
        visit.audit()
        page.get_by_role("button", name="Start this sweep").click()
        expect(page.locator("#status")).to_have_text("finished")
        for chart in ("#metric-0", "#runtime-0"):
            expect(page.locator(f"{chart} .point")).to_have_count(4 * 5)
            expect(page.locator(f"{chart} .errorbar path")).to_have_count(4 * 5)
        expect(page.get_by_text("Geometric means over n = 50 deployments")).to_be_visible()
        visit.audit()
        assert not visit.faults

        stack.stop()
        page.get_by_label("Statistic").select_option("median")
        expect(page.locator("#alerts")).to_contain_text("The server does not answer")
        expect(page.locator("#metric-0 .point")).to_have_count(4 * 5)
        page.goto("about:blank")
        visit.faults[:] = [fault for fault in visit.faults if "net::ERR_" not in fault]


def test_the_form_leads_to_charts_that_match_the_runs_csv(visit):
    page = visit.page
    visit.open("/sweeps/new")
    page.get_by_label("Name", exact=True).fill("From the form")
    page.get_by_label("Repetitions", exact=True).fill("6")
    page.get_by_label("Values of axis 1").fill("8 to 16 by 4")
    page.get_by_role("checkbox", name="random", exact=True).check()
    expect(page.locator("#total")).to_have_text("54 runs")
    page.get_by_role("button", name="Start the sweep").click()
    expect(page.locator("#status")).to_have_text("finished")
    runs = visit.downloaded_runs()
    for centre, there, back in (("geometric", np.log, np.exp), ("mean", np.array, np.array)):
        if centre == "mean":
            page.get_by_label("Statistic").select_option("mean")
            expect(page.get_by_text("assume a light tail")).to_be_visible()
        for chart, metric in (("#metric-0", "periods"), ("#runtime-0", "runtime_s")):
            xs, names = ("8", "12", "16"), ["round-pick", "weight-greedy", "random"]
            samples = there(
                [[values(runs, metric, algorithm=a, chargers=x) for x in xs] for a in names]
            )
            means = samples.mean(axis=2)
            highs = back(means + stats.t.ppf(0.975, 5) * stats.sem(samples, axis=2))
            traces = visit.traces(chart)
            assert list(traces) == names
            top = visit.axis(chart, "yaxis")["range"][1]
            top = top if metric == "periods" else 10**top
            for trace, y, high in zip(traces.values(), back(means), highs, strict=True):
                assert trace["x"] == [8, 12, 16]
                assert trace["y"] == pytest.approx(y)
                assert trace["error_y"]["array"] == pytest.approx(np.minimum(high, top) - y)


def test_the_statistic_follows_the_metric_until_chosen_and_lost_deployments_are_ringed(visit):
    fixed = {"interference": "in-range", "position_error_m": 0.01, "sensors": 10}
    spec = {"algorithms": ["weight-greedy"], "fixed": fixed, "vary": {"power_w": [2.5, 4]}}
    page, sweep_id = visit.page, visit.finished(name="Weak", repetitions=12, **spec)
    visit.open(f"/sweeps/{sweep_id}")
    statistic, metric = page.get_by_label("Statistic"), page.locator("[name=metric]")
    expect(statistic).to_have_value("geometric")
    assert visit.traces("#metric-0")["weight-greedy: lost deployments"]["x"] == [2.5]
    expect(page.locator("#figure-metric-0")).to_contain_text("lost deployments")
    assert "centre=geometric" in page.locator("#card-metric .menu a").first.get_attribute("href")
    metric.select_option("share_full")
    expect(statistic).to_have_value("mean")
    expect(page.locator("#card-runtime")).to_contain_text("Geometric means over")
    metric.select_option("periods")
    expect(statistic).to_have_value("geometric")
    statistic.select_option("mean")
    expect(page.locator("#card-metric th").nth(2)).to_have_text("Mean")
    metric.select_option("radiated_j")
    expect(page.locator("#card-metric h2")).to_contain_text("Energy radiated")
    expect(statistic).to_have_value("mean")
    statistic.select_option("median-all")
    expect(page.get_by_text("Unsolved runs rank worst")).to_be_visible()
    expect(page.locator("#figure-metric-0")).not_to_contain_text("lost deployments")


def test_the_view_lives_in_the_address(visit):
    page, sweep_id = visit.page, visit.finished(**GRID)
    visit.open(f"/sweeps/{sweep_id}")
    runs = visit.downloaded_runs()
    expect(page.get_by_text("Held at capacity_mj = 2.")).to_be_visible()
    page.get_by_label("X axis").select_option("interference")
    expect(page.get_by_label("A panel for each")).to_have_value("chargers")
    page.get_by_label("Hold capacity_mj at").select_option("4")
    page.get_by_label("Statistic").select_option("median")
    page.get_by_role("checkbox", name="round-pick").uncheck()
    page.get_by_label("Log runtime").uncheck()
    page.get_by_label("Lower bound", exact=True).check()
    assert parse_qs(urlsplit(page.url).query) == {
        "x": ["interference"],
        "facet": ["chargers"],
        "at.capacity_mj": ["4"],
        "centre": ["median"],
        "algorithm": ["weight-greedy"],
        "log_runtime": ["false"],
        "floor": ["true"],
    }
    page.reload()
    floor, line = visit.traces("#metric-1").values()
    here = {"algorithm": "weight-greedy", "chargers": "12"}
    here["capacity_mj"] = next(r["capacity_mj"] for r in runs if float(r["capacity_mj"]) == 4)
    models = ("full", "in-range")
    assert line["y"] == [median(values(runs, "periods", interference=m, **here)) for m in models]
    assert floor["line"]["dash"] == "dash"
    assert floor["y"][0] == median(values(runs, "lower_bound", interference="full", **here))
    page.go_back()
    expect(page.get_by_label("Lower bound", exact=True)).not_to_be_checked()


def test_a_choice_made_before_the_scripts_arrive_is_not_lost(visit):
    page, sweep_id, held = visit.page, visit.finished(**GRID), []
    with page.route("**/live.js", lambda route: held.append(route)):
        page.goto(f"{visit.url}/sweeps/{sweep_id}", wait_until="commit")
        page.get_by_label("Statistic").select_option("median")
        until(lambda: page.title() and held, what="the script's request")
        held[0].continue_()
    expect(page.get_by_text("Medians over")).to_be_visible()


def test_a_point_leads_to_its_runs_and_the_charts_export(visit):
    page, sweep_id = visit.page, visit.finished(**GRID)
    visit.open(f"/sweeps/{sweep_id}?at.capacity_mj=4")
    card = page.locator("#card-runtime")
    card.locator(".menu summary").click()
    table = visit.download("Curves as CSV", card).path().read_text()
    assert "runtime_s" in table
    card.locator(".menu summary").click()
    assert visit.download("Figure as PDF", card).path().read_bytes().startswith(b"%PDF")

    expect(visit.point_at("#metric-0", 0, 1)).to_contain_text("n = 8")
    page.mouse.down()
    page.mouse.up()
    rows = page.locator("#point tbody tr")
    expect(rows).to_have_count(8)
    expect(rows.last).to_contain_text("round-pick")
    expect(rows.last).to_contain_text("12, full, 4")
    page.get_by_role("link", name="Open in the table of runs").click()
    for order in ("ascending", "descending"):
        page.get_by_role("link", name="Charging periods").click()
        expect(page.locator(f"[aria-sort={order}]")).to_have_text("Charging periods")
    periods = list(map(int, page.locator("#runs td:nth-child(6)").all_inner_texts()))
    assert len(set(periods)) > 1
    assert periods == sorted(periods, reverse=True)


def test_the_comparison_follows_its_baseline_and_an_overlay(visit):
    page, sweep_id = visit.page, visit.finished(**GRID)
    other = visit.finished(**GRID | {"algorithms": ["random"]})
    visit.open(f"/sweeps/{sweep_id}?facet=none")
    runs = visit.downloaded_runs()
    page.get_by_role("link", name="Comparison").click()
    page.get_by_label("Baseline").select_option("weight-greedy")
    expect(page.locator("#pairs-0 h2")).to_contain_text("against weight-greedy")
    here = {name: runs[0][name] for name in GRID["vary"]}
    ours, theirs = (values(runs, "periods", algorithm=name, **here) for name in GRID["algorithms"])
    ratio = stats.gmean([first / second for first, second in zip(ours, theirs, strict=True)])
    assert visit.traces("#ratios-0")["round-pick"]["y"][0] == pytest.approx(ratio)
    expect(page.locator("#pairs-0 .sentence").first).to_contain_text(f"{ratio:.3g} times")

    page.get_by_label("Overlay").select_option(str(other))
    expect(page.locator("#pairs-0 tbody")).to_have_count(4)
    for chart in ("#profiles-0", "#trade-offs-0"):
        assert list(visit.traces(chart)) == [*GRID["algorithms"], f"random (sweep {other})"]
    assert not visit.overprinted_ticks()
    page.get_by_label("Baseline").select_option(f"random (sweep {other})")
    expect(page.locator("#pairs-0 h2")).to_contain_text("against random")
    page.get_by_label(f"Overlay sweep {other}").click()
    expect(page.locator("#pairs-0 tbody")).to_have_count(2)


def test_watching_keeps_zoom_and_focus_and_the_owner_steers(visit):
    page = visit.page
    # Large runs, so that the workers spend their time computing and not on the database.
    long = {"repetitions": 20_000, "reuse": False, "vary": {"chargers": [8, 12, 16, 20]}}
    long["fixed"] = {"sensors": 2000}
    sweep_id = visit.submit(name="Long", algorithms=["weight-greedy"], **long)
    try:
        visit.open(f"/sweeps/{sweep_id}")
        expect(page.locator("#metric-0 .point")).to_have_count(4)
        expect(page.locator("#progress")).to_contain_text("left")
        visit.zoom("#metric-0")
        zoomed = [visit.axis("#metric-0", name)["range"] for name in ("xaxis", "yaxis")]
        page.get_by_text("Charging periods as a table").click()
        page.get_by_label("Log x").focus()
        before = visit.traces("#metric-0")["weight-greedy"]["y"]
        until(lambda: visit.traces("#metric-0")["weight-greedy"]["y"] != before, what="an update")
        assert [visit.axis("#metric-0", name)["range"] for name in ("xaxis", "yaxis")] == zoomed
        expect(page.get_by_label("Log x")).to_be_focused()
        expect(page.locator("#card-metric table")).to_be_visible()
        page.locator("#metric-0 .nsewdrag").dblclick(force=True, position={"x": 20, "y": 20})
        until(lambda: visit.axis("#metric-0", "xaxis")["range"][0] < 8, what="the whole view")

        for button, status in (("Pause", "paused"), ("Resume", "running"), ("Cancel", "cancelled")):
            page.get_by_role("button", name=button).click()
            expect(page.locator("#status")).to_have_text(status)
    finally:
        visit.api.post(f"/sweeps/{sweep_id}/cancel")

    page.get_by_role("button", name="Edit").click()
    page.get_by_label("Notes").fill("Too long")
    page.get_by_label("Tags").fill("draft\nslow")
    page.get_by_label("Priority").fill("3")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#notes")).to_have_text("Too long")
    saved = visit.status(sweep_id)
    assert (saved["tags"], saved["priority"]) == (["draft", "slow"], 3)

    page.get_by_role("button", name="Delete", exact=True).click()
    assert visit.api.get(f"/sweeps/{sweep_id}").status_code == 200
    page.get_by_role("button", name="Delete for good").click()
    expect(page).to_have_url(f"{visit.url}/")
    assert visit.api.get(f"/sweeps/{sweep_id}").status_code == 404
