"""The runs file has specs, and the key, periods, energy and share that a release gave each run."""

import json
from pathlib import Path

import pytest

from chargesweep.solving.registry import built_in, built_in_descriptions
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.planning import plan_of
from chargesweep.sweeps.running import run_one
from chargesweep.sweeps.spec import spec_from

SWEEPS = json.loads(Path(__file__).with_name("0.1.0.runs.json").read_text())


def planned(spec):
    return plan_of(spec_from(spec), built_in_descriptions())


@pytest.mark.parametrize("sweep", SWEEPS, ids=range(len(SWEEPS)))
def test_keys_and_results_are_the_releases(sweep):
    plan, runs = planned(sweep["spec"]), []
    for position in range(plan.total):
        outcome = run_one(plan, position, built_in(plan.cell(position).algorithm.name))
        values = dict(zip(METRICS, outcome.values, strict=True))
        runs.append(
            [plan.key(position).hex(), *map(values.get, ("periods", "radiated_j", "share_full"))]
        )
    assert runs == sweep["runs"]


def test_what_has_no_effect_at_a_point_is_not_in_its_key():
    spec, key = SWEEPS[2]["spec"], SWEEPS[2]["runs"][0][0]
    aimed = spec["site"]["chargers"] | {"azimuth_deg": [10, ""], "eirp": True}
    plan = planned(
        spec
        | {
            "site": spec["site"] | {"chargers": aimed},
            "fixed": {"material": "wood", "beamwidth_deg": 120, "path_loss_exponent": 2},
            "vary": {"surroundings": ["none", "floor"], "antenna": ["isotropic", "cosine"]},
        }
    )
    keys = [plan.key(position).hex() for position in range(4)]
    assert keys[0] == key
    assert len(set(keys)) == 4
