"""Specs, instances, results and harvester tables."""

import json

import numpy as np
import pytest

from chargesweep.errors import InputError
from chargesweep.files.formats.documents import parse_document
from chargesweep.files.harvesters import parse_harvester
from chargesweep.files.instances import instance_from, read_instance, read_schedule
from tests.reference import EXPECTED, FOLDER, load

INSTANCE = {"chargers": [[0, 0]], "sensors": [[3, 0.4]]}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        'name = "Café // 1"\r[vary]\rchargers\xa0= [8, 12]  # two\r',
        '// mine\r\n{"name": "Café // 1", "vary": {"chargers": [8, 12,]},}',
    ],
)
def test_toml_and_json_are_told_by_content(text, encoding):
    expected = {"name": "Café // 1", "vary": {"chargers": [8, 12]}}
    assert parse_document(text.encode(encoding), "stdin") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 1\nname = “x”\n", "line 2.*curly quotes"),
        ("seed = 1\nseed = 2\n", "line 2.*given twice"),
        ('file = "C:\\site.csv"\n', "line 1.*backslash"),
        ("seed = 1\nalgorithms = [\n", "line 2.*not valid TOML"),
        ('{"a": 1,\n "b" 2}', "line 2.*not valid JSON"),
        ('{"a": {"b": 1, "b": 2}}', "'b' is given twice"),
        ('{"a": "\\ud800"}', "half a character"),
        ('{"a": 1' + "0" * 5000 + "}", "thousands of digits"),
        ("[1, 2]", "named values"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_documents(text, message):
    with pytest.raises(InputError, match=f"^spec: .*{message}"):
        parse_document(text.encode(), "spec")


def test_reference_instances():
    for name in EXPECTED:
        assert read_instance(FOLDER / name).to_dict() == load(name).to_dict()


@pytest.mark.parametrize(
    ("change", "field", "message"),
    [
        ({"phisics": {}}, "", "Did you mean 'physics'"),
        ({"physics": {"capacity": 4}}, "physics", "Did you mean 'capacity_mj'"),
        ({"physics": {"power_w": True}}, "physics.power_w", "must be a number"),
        ({"capacity_mj": 4}, "capacity_mj", "belongs under physics"),
        ({"sensors": [[1, 2], [True, 2]]}, "sensors", "point 1, true is not a number"),
        ({"sensors": [[None, 2]]}, "sensors", "null is not a number"),
        ({"sensors": [[1, 2], [1, 2, 3]]}, "sensors", "point 1 has 3 coordinates"),
        ({"sensors": [[float("nan"), 2]]}, "sensors", "must be numbers"),
        ({"sensors": []}, "sensors", "at least one point"),
        ({"sensors": "site.csv"}, "sensors", "must be a list"),
        ({"sensors": {"points": [[1, 2]], "power_w": [1]}}, "sensors.power_w", "to chargers"),
        ({"sensors": {"points": [[1, 2]], "ids": ["a\0"]}}, "sensors.ids", "cannot be stored"),
        ({"chargers": [[0, 0]] * 1001}, "chargers", "limit is 1,000"),
        ({"harvester": {"input_dbm": [0, 1]}}, "harvester.efficiency", "missing"),
    ],
)
def test_bad_instances_name_the_field(change, field, message):
    with pytest.raises(InputError, match=message) as caught:
        instance_from(INSTANCE | change)
    assert caught.value.field == field


def schedule_in(result, folder):
    (folder / "result.json").write_text(json.dumps(result))
    return read_schedule(folder / "result.json")


def test_a_result(tmp_path):
    steps = [{"repeat": 2, "phases": [0.0, 1.57]}, {"repeat": 1, "phases": [None, 0.0]}]
    assert schedule_in({"periods": 3, "schedule": steps}, tmp_path).to_list() == steps


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ({"periods": 1, "schedule": [{"repeat": 2, "phases": [0]}]}, "add up to 2"),
        ({"schedule": [{"repeats": 2, "phases": [0]}]}, "Did you mean 'repeat'"),
        ({"schedule": [{"repeat": 1.5, "phases": [0]}]}, "whole number"),
        ({"schedule": [{"phases": [False]}]}, "false is not a number"),
        ({"schedule": [{"phases": [0]}, {"phases": [0, 0]}]}, "equally long"),
        (INSTANCE, 'no "schedule"'),
    ],
)
def test_bad_results(result, message, tmp_path):
    with pytest.raises(InputError, match=message):
        schedule_in(result, tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "-10, 0.5\n0, 50\n10, 40\n",
        "10 0.4\n-10 0.005\n0 0.5\n",
        "Efficiency (%);Input power (dBm)\n0,5;-10\n50;0\n40;10\n",
        "Pin (mW),Vout,PCE\n0.1,1,0.005\n1,2,0.5\n10,3,0.4\n",
        '{"input_dbm": [-10, 0, 10], "efficiency": [0.005, 0.5, 0.4]}',
    ],
)
def test_harvester_tables(text):
    harvester = parse_harvester(text.encode(), "table")
    np.testing.assert_allclose(harvester.input_dbm, [-10, 0, 10], atol=1e-12)
    np.testing.assert_allclose(harvester.efficiency, [0.005, 0.5, 0.4])


def test_a_percent_sign_outweighs_small_values():
    harvester = parse_harvester(b"dBm,efficiency (%)\n-30,0.2\n-25,0.8\n", "table")
    np.testing.assert_allclose(harvester.efficiency, [0.002, 0.008])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,20\n2,30\n", "dBm or in mW"),
        ("20,-10\n30,-5\n", "dBm or in mW"),
        ("-5,20\n-5,30\n", "line 1 and line 2"),
        ("-5,20\n0,130\n", "line 2 has an efficiency of 130"),
        ("-5,0.2\n0,1.02\n", "in percent"),
        ("-5,1,20\n0,2,30\n", "cannot tell the columns"),
    ],
)
def test_bad_harvester_tables(text, message):
    with pytest.raises(InputError, match=message):
        parse_harvester(text.encode(), "table")
