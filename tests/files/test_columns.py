"""``columns``, ``scale``, roles and hardware."""

import numpy as np
import pytest

from chargesweep.errors import InputError
from chargesweep.files.positions import parse_positions, roles_in

SITE = b"""name,type,x,y,power (dBm),Capacity [J],starting charge (uJ)
c1,Charger,0,0,30,,
s1,sensor,1,2,,0.004,500
s2,rx,3,4,,0.008,0
"""


def read(data, **options):
    return parse_positions(data, "site.csv", **options).to_dict()


@pytest.mark.parametrize(
    ("columns", "point"),
    [
        ("along_m,across_cm", [2, 0.03]),
        ("2,3", [2, 0.03]),
        ("x=across_cm,y=ALONG_M", [0.03, 2, 4]),
        ("x=2,y_mm=3,z=-", [2, 0.003]),
        ("id,y,x,-", [0.03, 2]),
    ],
)
def test_forms_of_columns(columns, point):
    data = b"id,along_m,across_cm,z (m)\n1,2,3,4\n"
    assert read(data, columns=columns) == {"points": [point], "ids": ["1"]}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("x=esat,y=3", "Did you mean 'east'"),
        ("id,x,x", "twice"),
        ("x=2,y=2", "twice"),
        ("x,y", "names 2 columns, but line 2 has 3"),
        ("id,x,why", "unknown field 'why'"),
        ("decimal=dot", "unknown decimal mark"),
        ("origin=here", "latitude/longitude"),
    ],
)
def test_bad_columns(columns, message):
    with pytest.raises(InputError, match=message):
        read(b"id,east,north\n1,2,3\n", columns=columns)


def test_columns_may_name_blank_ones_past_the_header():
    assert read(b"a,b\n1,2,\n", columns="x,y,z") == {"points": [[1, 2]]}


def test_scale_gives_the_same_bits_as_metres():
    assert read(b"35,57\n", scale=0.01)["points"] == [[0.35, 0.57]]


@pytest.mark.parametrize("scale", [0, -1, float("nan"), float("inf")])
def test_bad_scale(scale):
    with pytest.raises(InputError, match="scale"):
        read(b"1,2\n", scale=scale)


def test_a_role_picks_its_rows_and_its_hardware():
    assert roles_in(SITE, "site.csv") == {"chargers", "sensors"}
    assert read(SITE, role="chargers") == {"points": [[0, 0]], "ids": ["c1"], "power_w": [1]}
    assert read(SITE, role="sensors") == {
        "points": [[1, 2], [3, 4]],
        "ids": ["s1", "s2"],
        "capacity_mj": [4, 8],
        "initial_mj": [0.5, 0],
    }
    assert read(SITE) == {"points": [[0, 0], [1, 2], [3, 4]], "ids": ["c1", "s1", "s2"]}


def test_choosing_coordinates_keeps_the_role_column():
    assert read(SITE, role="sensors", columns="x,y")["ids"] == ["s1", "s2"]


def test_a_row_of_unknown_role_is_refused_and_not_dropped():
    data = b"role,x,y\nsensor,1,2\ngateway,3,4\n"
    with pytest.raises(InputError, match=r"line 3.*'gateway'.*role=-"):
        read(data, role="sensors")
    assert len(read(data, role="sensors", columns="role=-")["points"]) == 2


def test_a_type_column_of_other_words_is_no_role_column():
    assert roles_in(b"type,x,y\nm3,1,2\na8,3,4\n", "site.csv") == set()


def test_hardware_without_a_unit_is_not_guessed(caplog):
    data = b"x,y,capacity\n1,2,3\n"
    with pytest.raises(InputError, match="--columns capacity_mj=3"):
        read(data, role="sensors")
    assert read(data, role="sensors", columns="capacity_j=3")["capacity_mj"] == [3000]
    assert read(data, role="chargers") == read(data) == {"points": [[1, 2]]}
    assert "capacity_mj was not read" in caplog.text


def test_a_gap_in_hardware_is_refused():
    with pytest.raises(InputError, match="line 3: column 'capacity_mj' is empty"):
        read(b"x,y,capacity_mj\n1,2,3\n4,5,\n", role="sensors")


def test_degrees_become_metres_on_the_ellipsoid():
    """At 45°, a degree is 111,132 m of latitude and 78,847 m of longitude."""
    points = read(b"lon,lat\n7,45.001\n7.001,45\n", columns="origin=45/7")["points"]
    np.testing.assert_allclose(points, [[0, 111.132], [78.847, 0]], atol=1e-3)


def test_an_origin_far_away_is_refused():
    with pytest.raises(InputError, match=r"line 2.*50 km"):
        read(b"lat,lon\n45,7\n", columns="origin=7/45")
