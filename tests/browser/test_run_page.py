import json
import re
import shlex

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.processes import environment, run, until


def field(visit):
    plot = visit.page.locator("field-map .plot")
    expect(plot).to_have_attribute("aria-busy", "false")
    return plot.evaluate("({ data: [{ x, z }] }) => ({ step: x[1] - x[0], row: z[z.length >> 1] })")


def test_a_run_is_replayed_on_its_map_and_repeated_by_its_command(visit, tmp_path):
    algorithms = ["weight-greedy", {"name": "random", "beta": 0.5}]
    page, sweep_id = visit.page, visit.finished(algorithms=algorithms, repetitions=3, seed=7)
    visit.open(f"/sweeps/{sweep_id}/runs")
    page.get_by_role("link", name="Run 4").click()
    page.locator("#rivals").get_by_role("link", name="random (beta=0.5)").click()
    expect(page.locator("h1")).to_have_text("Run 5: random (beta=0.5)")
    periods = int(page.locator("#periods").inner_text())
    result = json.loads(visit.download("Download the schedule").path().read_text())
    on = sum(phase is not None for phase in result["schedule"][0]["phases"])
    expect(page.locator(".moment")).to_contain_text(f"Period 1 of {periods}: {on} of 12 chargers")
    expect(page.locator(".last")).to_contain_text(f"finished last, in period {periods}.")

    wide = field(visit)
    for _ in range(2):
        visit.zoom("field-map")
    until(lambda: field(visit)["step"] < wide["step"] / 15, what="a closer field")
    assert np.ptp(field(visit)["row"]) > 0
    zoomed = visit.axis("field-map", "xaxis")["range"]
    page.get_by_role("slider").press("End")
    expect(page.locator(".moment")).to_contain_text("50 of 50 sensors full")
    np.testing.assert_allclose(visit.axis("field-map", "xaxis")["range"], zoomed)

    instance = visit.download("Download the instance")
    instance.save_as(tmp_path / instance.suggested_filename)
    _, *words = shlex.split(page.locator("#command").inner_text())
    again = json.loads(run(*words, "--json", env=environment(), cwd=tmp_path).stdout)
    assert (again["periods"], again["schedule"]) == (periods, result["schedule"])


def test_an_unchargeable_run_shows_who_is_out_of_reach(visit):
    site = {"chargers": [[0, 0]], "sensors": [[1, 1], [90, 0]]}
    sweep_id = visit.finished(algorithms=["weight-greedy"], repetitions=1, site=site)
    visit.open(f"/sweeps/{sweep_id}/runs/0")
    expect(visit.page.locator(".moment")).to_contain_text("There is no schedule")
    expect(visit.page.locator("#reason")).to_contain_text(re.compile(r"\(90, 0\)"))
    assert visit.traces("field-map")["out of reach"]["x"] == [90]


def test_a_room_shows_its_walls_beams_and_people_and_a_deadline_its_share(visit):
    site = {
        "chargers": {"points": [[1, 3], [9, 3]], "azimuth_deg": [0, 180]},
        "sensors": [[4, 3], [6, 2]],
        "people": [[5, 5]],
    }
    fixed = {"surroundings": "room", "room_x_m": 10, "room_y_m": 6, "antenna": "sector"}
    fixed |= {"exposure_limit_w_m2": 1e-3, "deadline_periods": 1, "threshold_uw": 0}
    sweep_id = visit.finished(algorithms=["all-on"], repetitions=1, site=site, fixed=fixed)
    visit.open(f"/sweeps/{sweep_id}/runs/0")
    expect(visit.page.locator(".moment")).to_contain_text("100% of the limit")
    traces = visit.traces("field-map")
    assert (max(traces["walls"]["x"]), max(traces["walls"]["y"])) == (10, 6)
    assert traces["people"]["text"] == ["100%"]
    first, second = np.array(traces["beams"]["x"], float).reshape(2, -1)
    assert (np.nanmin(first), np.nanmax(second)) == (1, 9)  # They face each other.
    result = json.loads(visit.download("Download the schedule").path().read_text())
    shown = float(visit.page.locator("#share").inner_text().strip("%"))
    assert shown == pytest.approx(100 * result["energy_share"], abs=0.5)
    assert 0 < result["energy_share"] <= result["upper_bound"] < 1


def test_a_channel_without_positions_is_drawn_as_bars(visit):
    channel = {"real": [[0.01], [0.02]], "imag": [[0], [0]]}
    spec = {"site": {"channel": channel}, "fixed": {"threshold_uw": 0}}
    sweep_id = visit.finished(algorithms=["weight-greedy"], repetitions=1, **spec)
    visit.open(f"/sweeps/{sweep_id}/runs/0")
    expect(visit.page.locator(".moment")).to_contain_text("Period 1 of 2")
    # 4 W · 0.01² · 25% · 20 s is half of 4 mJ.
    assert visit.traces("field-map")["sensors"]["y"] == pytest.approx([50, 100])


def test_a_plan_for_free_space_stands_beside_what_happened(visit):
    fixed = {"knowledge": "free-space", "surroundings": "room", "side_m": 8, "capacity_mj": 400}
    page, sweep_id = (
        visit.page,
        visit.finished(algorithms=["weight-greedy"], repetitions=1, fixed=fixed),
    )
    visit.open(f"/sweeps/{sweep_id}/runs/0")
    expect(page.locator(".last")).to_contain_text("is still short at the end")
    planned, needed = (int(page.locator(name).inner_text()) for name in ("#periods", "#looped"))
    assert planned < needed
    last = visit.download("Schedule as CSV").path().read_text().splitlines()[-1].split(",")
    assert float(last[1]) + float(last[2]) == 20 * planned
