"""Channels, people and deadlines in a sweep's plan."""

import numpy as np
import pytest

from chargesweep import InputError, generate, scheduler
from chargesweep.figures.run_table import run_columns
from chargesweep.solving.registry import built_in, built_in_descriptions
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.planning import plan_of
from chargesweep.sweeps.reach import reach_warnings
from chargesweep.sweeps.running import run_one
from chargesweep.sweeps.spec import spec_from

H = generate(chargers=4, sensors=30, side_m=12).channel_matrix()
GIVEN = {"channel": {"real": H.real.tolist(), "imag": H.imag.tolist()}}
INDOORS = {"surroundings": "room"}


def planned(catalogue=None, **spec):
    catalogue = catalogue or built_in_descriptions()
    plan = plan_of(spec_from({"algorithms": ["weight-greedy"], **spec}), catalogue)
    return Plan.from_json(plan.to_json())


def measured(plan, position):
    outcome = run_one(plan, position, built_in(plan.cell(position).algorithm.name))
    return dict(zip(METRICS, outcome.values, strict=True))


def test_a_run_draws_rows_of_a_given_channel():
    np.testing.assert_array_equal(planned(site=GIVEN).instance(3).channel_matrix(), H)
    needs = {"sensors": {"capacity_mj": list(range(1, 31))}}
    plan = planned(site=GIVEN | needs, vary={"sensors": [5, 12]}, repetitions=200)
    drawn = [list(map(int, plan.instance(at).sensor_nodes.ids)) for at in range(plan.total)]
    assert drawn[0] == drawn[1][:5] != drawn[2]
    assert all(len(set(rows)) == 12 for rows in drawn[1::2])
    assert np.ptp(np.bincount(np.ravel(drawn[1::2]))) < 40
    np.testing.assert_array_equal(plan.instance(1).channel_matrix(), H[drawn[1]])
    np.testing.assert_array_equal(plan.instance(1).capacity_mj, np.add(drawn[1], 1))
    assert measured(plan, 1)["periods"] > 0


def test_a_sweep_has_only_the_metrics_of_its_world():
    assert "energy_share" not in run_columns(planned())
    plan = planned(
        fixed={"deadline_periods": 2, "exposure_limit_w_m2": 0.02}, vary={"people": [0, 30]}
    )
    assert list(run_columns(plan))[-8:-4] == [
        "energy_share",
        "weakest_share",
        "upper_bound",
        "peak_exposure_w_m2",
    ]
    nobody, crowd = measured(plan, 0), measured(plan, 1)
    assert nobody["peak_exposure_w_m2"] is None
    assert crowd["peak_exposure_w_m2"] == pytest.approx(0.02)
    assert crowd["energy_share"] < nobody["energy_share"] < nobody["upper_bound"]
    assert crowd["radiated_j"] < 0.9 * nobody["radiated_j"]
    assert crowd["lower_bound"] is crowd["periods_over_bound"] is None


def test_a_plug_ins_option_keeps_a_name_that_a_later_parameter_took():
    @scheduler()
    def mine(instance, *, reflections: float = 0.5):
        return []

    plan = planned(
        {"mine": mine.description}, algorithms=["mine"], vary={"reflections": [0.1, 99.5]}
    )
    assert plan.cell(1).options == {"reflections": 99.5}
    assert plan.instance(1).free_space


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (
            {"fixed": {"material": "concrete"}},
            "fixed.material: would have no effect unless surroundings",
        ),
        (
            {"vary": {"antenna": ["isotropic", "3gpp"], "beamwidth_deg": [30]}},
            "vary.beamwidth_deg: would",
        ),
        ({"fixed": {"objective": "weakest"}}, "unless deadline_periods is set"),
        ({"fixed": {"exposure_limit_w_m2": 1}}, "unless people is set"),
        (
            {"vary": {"antenna": ["sector", "cosine"], "beamwidth_deg": [30, 200, 90]}},
            "vary.beamwidth_deg: must be below 180",
        ),
        ({"fixed": INDOORS | {"room_y_m": 49.9}}, "fixed.room_y_m: the room spans 0 to 49.9 m"),
        ({"fixed": INDOORS, "vary": {"room_z_m": [3, 1.5]}}, "lower charger_height_m"),
        (
            {"fixed": INDOORS | {"chargers": 900}, "vary": {"sensors": [50, 4000]}},
            "limit of 200,000,000 paths",
        ),
        (
            {"fixed": INDOORS, "site": {"chargers": [[1, 1]], "sensors": [[60, 2]]}},
            "sensor 0 at .* outside the room",
        ),
        ({"fixed": INDOORS, "site": {"chargers": [[1, 1]]}}, "Give all positions"),
        (
            {"fixed": INDOORS | {"sensor_height_m": 2}, "site": {"sensors": [[1, 1, 1]]}},
            "sensors' heights",
        ),
        ({"site": GIVEN, "fixed": {"rician_k_db": 3}}, "since the site gives the channel"),
        ({"site": GIVEN, "fixed": {"position_error_m": 0.01}}, "since the site gives the channel"),
        ({"site": GIVEN, "vary": {"sensors": [5, 31]}}, "vary.sensors: must be at most 30"),
        ({"site": GIVEN, "fixed": {"people": 3}}, "fixed.people: need the field"),
        ({"site": GIVEN | {"chargers": [[0, 0]]}}, "site.channel: has 30 rows and 4 columns"),
        (
            {"site": {"channel": {"real": [[0.1, None]], "imag": [[0, 0]]}}},
            "from charger 1 to sensor 0",
        ),
        ({"site": {"sensors": {"ids": ["a"]}}}, "site.sensors: have no positions"),
        ({"fixed": {"people": 2, "side_m": 1.5}}, "almost no place"),
    ],
)
def test_what_cannot_work_is_refused_at_submission(spec, message):
    with pytest.raises(InputError, match=message):
        planned(**spec)


def test_the_preview_warns_of_sensors_behind_the_beams():
    assert reach_warnings(planned(fixed={"antenna": "3gpp", "side_m": 8} | INDOORS)) == []
    warning = reach_warnings(planned(fixed={"antenna": "sector", "beamwidth_deg": 20}))[0]
    assert warning.startswith("Out of reach in 10 of 10 deployments")
    assert "behind them" in warning
