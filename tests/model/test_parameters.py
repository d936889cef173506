from typing import Annotated, Literal

import numpy as np
import pytest

from chargesweep import About, InputError, Physics, generate
from chargesweep.model.parameters import parameters_of, resolve


def declarer(
    required,
    steps: Annotated[int, About("Steps", "turns", 1, 9)] = 4,
    share: float = 1,
    mode: Literal["fast", "slow"] = "fast",
    loud=False,
):
    """Only its signature matters."""


DECLARED = parameters_of(declarer)


def test_equal_values_resolve_to_one_form():
    resolved = resolve(DECLARED, {"steps": np.float64(3), "share": -0.0})
    assert repr(resolved) == "{'steps': 3, 'share': 0.0, 'mode': 'fast', 'loud': False}"
    assert repr(DECLARED["share"].default) == "1.0"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"steps": 10}, "steps: must be a whole number from 1 to 9, not 10"),
        ({"steps": 2.5}, "whole number"),
        ({"steps": True}, "whole number"),
        ({"steps": "4"}, "whole number"),
        ({"share": float("nan")}, "must be a number"),
        ({"share": 10**400}, "must be a number"),
        ({"mode": "fsat"}, "Did you mean 'fast'"),
        ({"loud": 1}, "true or false"),
        ({"step": 4}, "Did you mean 'steps'"),
    ],
)
def test_a_bad_value_is_explained(given, message):
    with pytest.raises(InputError, match=message):
        resolve(DECLARED, given)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("steps", " 7 ", 7),
        ("share", "1e-3", 0.001),
        ("loud", "True", True),
        ("mode", "slow", "slow"),
    ],
)
def test_text_is_parsed(name, text, value):
    assert repr(DECLARED[name].parse(text)) == repr(value)


def test_the_schema_derives_from_the_declaration():
    assert DECLARED["steps"].json_schema() == {
        "type": "integer",
        "default": 4,
        "description": "Steps (turns)",
        "minimum": 1,
        "maximum": 9,
    }
    assert DECLARED["mode"].json_schema()["enum"] == ["fast", "slow"]


def test_physics_and_deployments_check_their_parameters():
    with pytest.raises(InputError, match="efficiency"):
        Physics(efficiency=25)
    with pytest.raises(InputError, match="20,000"):
        generate(sensors=20_001)
