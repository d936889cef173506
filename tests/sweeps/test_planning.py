import re
import tomllib

import numpy as np
import pytest

from chargesweep import InputError, generate
from chargesweep.solving.registry import installed
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.planning import plan_of
from chargesweep.sweeps.reach import reach_warnings
from chargesweep.sweeps.spec import spec_from
from chargesweep.sweeps.spec_files import load_spec, preset, preset_texts
from tests.support.sweeps import computed

SENSORS = [[0, 0], [10, 0], [10, 8], [3, 8]]


def planned(**spec):
    return plan_of(spec_from({"algorithms": ["weight-greedy"], **spec}), installed().descriptions())


def keys(plan):
    return {plan.key(position) for position in range(plan.total)}


@pytest.mark.parametrize(
    ("spec", "field", "message"),
    [
        ({"repetition": 3}, "repetition", "Did you mean 'repetitions'?"),
        ({"chargers": 3}, "chargers", "put it under [fixed] or [vary]"),
        ({"repetitions": 0}, "repetitions", "greater than or equal to 1"),
        ({"repetitions": True}, "repetitions", "valid integer"),
        ({"algorithms": []}, "algorithms", "at least one"),
        ({"algorithms": ["weight-gredy"]}, "algorithms", "Did you mean 'weight-greedy'?"),
        ({"algorithms": ["random", "random"]}, "algorithms", "listed twice"),
        ({"algorithms": [{"name": "random", "bta": 1}]}, "algorithms.random", "mean 'beta'?"),
        ({"fixed": {"capacity": 8}}, "fixed.capacity", "Did you mean 'capacity_mj'?"),
        ({"fixed": {"beta": 0.5}}, "fixed.beta", "an option of random"),
        ({"fixed": {"seed": 1}}, "fixed.seed", "top of the spec"),
        ({"fixed": {"power_w": float("nan")}}, "fixed.power_w", "must be a number"),
        ({"vary": {"chargers": 8}}, "vary.chargers", "must be a list"),
        ({"vary": {"chargers": [8, 8.0]}}, "vary.chargers", "twice"),
        ({"vary": {"chargers": [1001]}}, "vary.chargers", "1 to 1,000"),
        ({"vary": {"layout": ["gird"]}}, "vary.layout", "Did you mean 'grid'?"),
        ({"vary": {"sensors": [5]}, "fixed": {"sensors": 5}}, "vary.sensors", "[fixed] too"),
        ({"vary": {"sensors": [1, 2]}, "repetitions": 500_001}, "repetitions", "1,000,002 runs"),
        ({"site": {"sensors": "motes.txt"}}, "site.sensors", "a server never reads"),
        ({"site": {"sensors": SENSORS}, "vary": {"sensors": [5]}}, "vary.sensors", "no effect"),
        ({"site": {"sensors": SENSORS}, "fixed": {"layout": "line"}}, "fixed.layout", "or grid"),
        ({"name": "two\nlines"}, "name", "one line"),
    ],
)
def test_a_bad_spec_names_the_field_and_the_remedy(spec, field, message):
    with pytest.raises(InputError, match=re.escape(message)) as raised:
        planned(**spec)
    assert raised.value.field == field


def test_keys_follow_content_and_not_spelling():
    plain = keys(planned())
    same = {"name": "Other", "fixed": {"capacity_mj": 4, "phase_steps": 32, "error_samples": 5}}
    assert keys(planned(**same)) == keys(planned(vary={"chargers": [12.0]})) == plain
    for change in ({"seed": 1}, {"fixed": {"phase_steps": 4}}, {"site": {"sensors": SENSORS}}):
        assert not keys(planned(**change)) & plain


def test_a_plan_survives_storage():
    plan = planned(
        vary={"sensors": [9, 3], "chargers": [5, 2]},
        site={"harvester": {"input_dbm": [-20, 0], "efficiency": [0.1, 0.5]}},
    )
    again = Plan.from_json(plan.to_json())
    assert [again.key(at) for at in range(plan.total)] == [plan.key(at) for at in range(plan.total)]
    assert again.point(1) == {"sensors": 9, "chargers": 2}


def test_an_algorithms_own_option_beats_the_axis():
    own = {"name": "weight-greedy", "phase_steps": 4}
    plan = planned(algorithms=["weight-greedy", own], vary={"phase_steps": [8]})
    assert [plan.cell(at).options["phase_steps"] for at in (0, 1)] == [8, 4]
    assert plan.algorithms[1].label == "weight-greedy (phase_steps=4)"


def test_a_schedulers_own_time_limit_ends_before_the_runs():
    assert planned(algorithms=["exact"], time_limit_s=10).cell(0).options["time_limit_s"] == 8


def test_every_algorithm_and_physics_meets_the_same_deployment():
    plan = planned(algorithms=["random", "round-pick"], vary={"power_w": [4, 9]}, seed=5)
    for position in range(12, 16):
        assert np.array_equal(
            plan.instance(position).sensors, generate(seed=5, repetition=3).sensors
        )


def test_the_metrics_of_a_run_worked_by_hand():
    # 0.25 · 4 W · (0.33 / 4π·5)² − 15 µW is 12.585 µW, or 0.2517 mJ a period: 16 periods.
    outcome = computed(planned(site={"chargers": [[0, 0]], "sensors": [[3, 4]]}), 0)
    periods, bound, _, _, *others = outcome.values[:10]
    assert (periods, bound, others) == (16, 16, [320, 1280, 1, 1, 16, 0])


def test_errors_change_the_replay_and_not_the_plan():
    plan = planned(vary={"position_error_m": [0, 0.1]})
    exact, shaken = computed(plan, 0), computed(plan, 1)
    assert exact.schedule == shaken.schedule
    assert shaken.values[7] < exact.values[7] == 1


def test_a_sites_files_are_found_beside_the_spec(tmp_path):
    (tmp_path / "motes.csv").write_text("id,x,y,capacity_mj\nnear,100,0,2\nfar,90000,0,3\n")
    (tmp_path / "lab.toml").write_text(
        'algorithms = ["random"]\n[site]\nchargers = [[0, 0]]\n'
        'sensors = { file = "motes.csv", scale = 0.01 }\n'
    )
    spec = load_spec(tmp_path / "lab.toml")
    assert spec.name == "lab"
    assert spec_from(tomllib.loads(spec.to_toml())) == spec
    plan = plan_of(spec, installed().descriptions())
    assert plan.instance(0).capacity_mj.tolist() == [2, 3]
    (warning,) = reach_warnings(plan)
    assert "sensor 'far' at (900, 0)" in warning


def test_a_sensor_that_only_several_chargers_reach_together_is_named():
    site = {"chargers": [[-8, 0], [8, 0]], "sensors": [[0, 0], [6, 0]]}
    (warning,) = reach_warnings(planned(site=site, vary={"power_w": [4, 8]}))
    assert "no single charger in 1 of 2 deployments: sensor 0 at (0, 0)." in warning


@pytest.mark.parametrize("name", preset_texts())
def test_every_preset_is_a_described_and_valid_spec(name):
    assert preset(name).notes
    assert plan_of(preset(name), installed().descriptions()).total
