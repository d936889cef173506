import numpy as np
import pytest

from chargesweep.errors import InputError
from chargesweep.maps import field_map
from chargesweep.maps.field_map import power_grid, whole_box
from chargesweep.maps.map_figure import draw_map
from chargesweep.model.channel.fringes import BLUR_PX
from chargesweep.model.deployments import generate
from chargesweep.model.instance import Instance, phasors
from chargesweep.model.physics import Physics
from chargesweep.model.schedule import Schedule

CHARGERS = [[0, 0], [5.1, 1.3], [2.2, 6.4], [9, 9], [-1, 7]]
PHASES = [0, 1, 2.5, np.nan, 4]


def site(interference="full"):
    return Instance(CHARGERS, [[1, 1]], Physics(interference=interference))


def at_points(instance, x, y, *z):
    points = np.stack(np.meshgrid(x, y, *z), axis=-1).reshape(len(x) * len(y), -1)
    return (np.abs(phasors(PHASES) @ instance.amplitudes(points)) ** 2).reshape(len(y), len(x))


def supersampled(instance, grid):
    """The model's own field every λ/8 or finer, averaged round each pixel by brute force."""
    sigma = BLUR_PX * (grid.x[1] - grid.x[0])
    step = min(0.04, sigma / 2)
    x, y = (np.arange(c[0] - 4 * sigma, c[-1] + 4 * sigma, step) for c in (grid.x, grid.y))
    across, up = (
        np.exp(-0.5 * ((centres[:, None] - fine) / sigma) ** 2)
        for centres, fine in ((grid.x, x), (grid.y, y))
    )
    return up @ at_points(instance, x, y) @ across.T / np.outer(up.sum(1), across.sum(1))


def error_db(power, truth):
    """The 95th percentile. Power far under the threshold counts as none."""
    return np.percentile(np.abs(10 * np.log10((power + 1e-5) / (truth + 1e-5))), 95)


@pytest.mark.parametrize("interference", ["full", "in-range"])
@pytest.mark.parametrize("pixels", [20, 48, 120])
def test_a_wide_view_does_not_alias(interference, pixels, monkeypatch):
    instance, box = site(interference), (-5, 11, -4, 12)
    sampled = power_grid(instance, PHASES, box, pixels, pixels)
    monkeypatch.setattr(field_map, "_SAMPLED_BUDGET", 0)
    damped = power_grid(instance, PHASES, box, pixels, pixels)
    truth = supersampled(instance, sampled)
    errors = [error_db(each, truth) for each in (sampled.power_w, damped.power_w)]
    naive = error_db(at_points(instance, sampled.x, sampled.y), truth)
    assert errors[0] < 0.1
    assert errors[1] < 1
    assert naive > 3


def test_a_close_view_is_the_field_itself_at_the_stated_height():
    instance = Instance([[*each, 3] for each in CHARGERS], [[1, 1, 0.5], [2, 2, 1], [3, 3, 9]])
    for asked, height in ((None, 1), (2.5, 2.5)):
        grid = power_grid(instance, PHASES, (2, 3, 1, 1.5), 40, 20, asked)
        assert grid.power_w == pytest.approx(at_points(instance, grid.x, grid.y, [height]), 1e-3)
        assert grid.note == f"Cut at a height of {height:g} m."


def test_a_charger_far_smaller_than_a_pixel_does_not_flicker():
    instance = Instance([[0, 0]], [[1, 1]], Physics(interference="in-range"))
    wavelength, reach = 0.33, 6.78
    whole = 4 * (wavelength / (4 * np.pi)) ** 2 * np.pi * (1 + 2 * np.log(reach / wavelength))
    for shift in (0, 17, 50):
        box = np.array([-1000, 1000, -1000, 1000]) + shift
        total = power_grid(instance, [0], box, 20, 20).power_w.sum() * 100**2
        assert total == pytest.approx(whole, rel=0.05)


def test_a_thousand_chargers_get_a_coarser_grid(monkeypatch):
    monkeypatch.setattr(field_map, "_DAMPED_BUDGET", 1e7)
    instance = generate(chargers=1000, side_m=400)
    grid = power_grid(instance, np.zeros(1000), whole_box(instance), 1200, 1200)
    assert grid.power_w.shape == (len(grid.y), len(grid.x)) == (100, 100)
    assert (grid.power_w > 0).all()


def test_all_off_is_dark_in_any_view():
    for box in ((0, 1, 0, 1), (-1e8, 1e8, -1e8, 1e8)):
        assert (power_grid(site(), [None] * 5, box, 8, 8).dbm == -150).all()


@pytest.mark.parametrize(
    ("phases", "box", "width", "field"),
    [
        ([0], (0, 1, 0, 1), 8, "phases"),
        (PHASES, (1, 0, 0, 1), 8, "box"),
        (PHASES, (0, 1, 0, np.nan), 8, "box"),
        (PHASES, (0, 1, 0, 1), 10**6, "width"),
    ],
)
def test_bad_requests_name_their_field(phases, box, width, field):
    with pytest.raises(InputError) as raised:
        power_grid(site(), phases, box, width, 8)
    assert raised.value.field == field


@pytest.mark.parametrize(
    ("name", "start", "schedule"),
    [
        ("a.PNG", b"\x89PNG", [[0, None]]),
        ("a.pdf", b"%PDF", []),
        ("a.svg", b"<?xml", [[0, 0]]),
    ],
)
def test_the_map_of_a_line_is_written_by_its_ending(tmp_path, name, start, schedule):
    draw_map(generate(layout="line", chargers=2, sensors=4), Schedule(schedule), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(("name", "said"), [("a.gif", "End it in"), ("no/a.svg", "cannot write")])
def test_a_map_that_cannot_be_written_says_why(tmp_path, name, said):
    with pytest.raises(InputError, match=said):
        draw_map(generate(layout="line", chargers=2, sensors=4), Schedule([]), tmp_path / name)
