import re

import numpy as np
from playwright.sync_api import expect


def file(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def lab_file():
    """54 motes on a floor of 40 by 30 m: a header, ids, and spaces between the columns."""
    points = np.random.default_rng(5).integers(1, (80, 60), (54, 2)) / 2
    rows = [f"{mote} {x:g} {y:g}" for mote, (x, y) in enumerate(points, 1)]
    return points, file("motes.txt", "\n".join(["moteid x_location y_location", *rows]))


def test_an_uploaded_site_gives_curves_against_the_number_of_chargers(visit):
    page, (points, motes) = visit.page, lab_file()
    visit.open("/sweeps/new")
    page.get_by_text("Your own site").click()
    page.get_by_label("Sensors", exact=True).first.set_input_files(motes)
    expect(page.locator("#slot-sensors")).to_contain_text("54 sensors from motes.txt")
    assert visit.traces("site-map")["sensors"]["x"] == points[:, 0].tolist()
    expect(page.locator("#summary")).to_contain_text("Covered by no single charger")
    assert visit.traces("site-map")["uncovered"]["x"]

    page.get_by_label("Scale of sensors").fill("10")
    expect(page.locator("#summary")).to_contain_text("Out of reach in")
    assert visit.traces("site-map")["out of reach"]["x"]
    visit.audit()
    page.get_by_text("Fixed parameters").click()
    page.get_by_label("Layout").select_option("grid")
    page.get_by_label("Values of axis 1").fill("24, 30, 36")
    page.get_by_label("Repetitions", exact=True).fill("1")
    page.get_by_label("Scale of sensors").fill("")
    page.get_by_role("button", name="Start the sweep").click()
    expect(page.locator("#status")).to_have_text("finished")
    expect(page.locator("#outcomes")).to_have_text("6 solved")
    assert visit.traces("#metric-0")["weight-greedy"]["x"] == [24, 30, 36]

    page.get_by_role("link", name="Extend").click()
    expect(page.locator("#slot-sensors")).to_contain_text("54 sensors from sweep")
    expect(page.locator("#summary")).not_to_contain_text("Covered by no single charger")
    page.get_by_label("Values of axis 1").fill("24, 30, 36, 42")
    page.get_by_role("button", name="Start the sweep").click()
    expect(page.locator("#status")).to_have_text("finished")
    expect(page.locator("#progress")).to_contain_text("6 reused")


def test_an_error_keeps_what_was_typed_and_points_at_its_field(visit):
    page = visit.page
    visit.open("/sweeps/new")
    page.get_by_label("Name", exact=True).fill("Kept")
    page.get_by_text("Fixed parameters").click()
    page.get_by_label("Conversion efficiency").fill("25")
    page.get_by_text("Fixed parameters").click()
    page.get_by_role("button", name="Start the sweep").click()
    field = page.get_by_label("Conversion efficiency")
    expect(field).to_be_focused()
    expect(field).to_have_value("25")
    expect(field).to_have_accessible_description(
        "efficiency must be a number from 1e-06 to 1, not 25."
    )
    expect(page.get_by_label("Name", exact=True)).to_have_value("Kept")
    field.fill("0.5")

    page.get_by_text("Options of weight-greedy").click()
    page.get_by_role("button", name="Add weight-greedy again").click()
    expect(page.locator(".entry", has_text="(variant)").locator(":focus")).to_have_count(1)
    page.keyboard.type("4")
    page.get_by_role("button", name="Add an axis").click()
    page.get_by_label("Axis 2", exact=True).select_option("interference")
    expect(page.locator("#total")).to_have_text("720 runs")

    page.get_by_role("button", name="TOML").click()
    text = page.get_by_label("The spec as TOML")
    assert "phase_steps = 4" in text.input_value()
    text.fill(text.input_value().replace("repetitions = 30", "repetitions = 2"))
    expect(page.locator("#total")).to_have_text("48 runs")
    page.get_by_role("button", name="Fields").click()
    expect(page.get_by_label("Repetitions", exact=True)).to_have_value("2")
    expect(page.get_by_label("Values of axis 2")).to_have_value("full, in-range")

    spec = 'name = "Uploaded"\nalgorithms = ["random"]\n[vary]\nsensors = [5, 6]'
    page.get_by_label("Values of axis 1").fill("9")
    page.get_by_label("Upload a spec").set_input_files(file("spec.toml", spec))
    expect(page.get_by_label("Name", exact=True)).to_have_value("Uploaded")
    page.get_by_label("Repetitions", exact=True).fill("7")
    expect(page.locator("#summary")).to_contain_text("1 algorithm × 2 points × 7 repetitions")


def test_parameters_appear_when_they_apply_and_a_channel_replaces_them(visit):
    page = visit.page
    visit.open("/sweeps/new")
    page.get_by_text("Fixed parameters").click()
    material, height = page.get_by_label("Material of"), page.get_by_label("Room's height")
    expect(material).to_have_count(0)
    page.get_by_label("Surroundings", exact=True).select_option("floor")
    material.select_option("metal")
    expect(height).to_have_count(0)
    page.get_by_label("Surroundings", exact=True).select_option("")
    expect(material).to_have_accessible_description(re.compile("would have no effect"))
    material.select_option("")
    expect(material).to_have_count(0)

    page.get_by_text("Your own site").click()
    matrix = file("h.csv", "0.01+0.002j,-0.003j\n0.004,0.01j\n0.008-0.001j,0.002\n")
    page.get_by_label("Channel: measured").set_input_files(matrix)
    expect(page.locator("#slot-channel")).to_contain_text("3 sensors by 2 chargers from h.csv")
    expect(page.get_by_label("Surroundings", exact=True)).to_have_count(0)
