"""What is written is read back; and any input gives a value or an InputError."""

import csv
import io
import json
from contextlib import suppress

import numpy as np
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from chargesweep import Harvester, Instance, Physics
from chargesweep.errors import InputError
from chargesweep.files.formats.documents import parse_document
from chargesweep.files.harvesters import parse_harvester
from chargesweep.files.instances import harvester_from, instance_from, nodes_from
from chargesweep.files.positions import parse_positions
from chargesweep.model.nodes import Nodes

coordinates = st.floats(-1e6, 1e6) | st.integers(-2000, 2000).map(float)
points = st.integers(2, 3).flatmap(
    lambda axes: st.lists(
        st.lists(coordinates, min_size=axes, max_size=axes), min_size=1, max_size=6
    )
)
names = st.from_regex(r'n[a-zé0-9 ,;"]{0,8}e', fullmatch=True)
WORDS = "x y z id role sensor lat lon cm x_cm capacity_mj power (dBm) Total sep= NaN 1e999 1e308"
PIECES = [
    *WORDS.split(),
    *'0123,;\t \n\n\n".-#[]{}:=&*<>\xa0²٣',
    "1.5",
    "1,5",
    "1,2\n",
    "- ",
    "x,y\n",
]
PIECES += ["NODE_COORD_SECTION\n", "$n(1) set X_ ", "$n(1) set Y_ 2\n", '"x":', '"y":', "<simconf>"]
near_misses = st.lists(st.sampled_from(PIECES), max_size=25).map("".join)
endings = st.sampled_from(["", ".csv", ".json", ".yaml", ".toml", ".csc", ".xlsx"])
KEYS = "chargers sensors physics harvester points ids power_w input_dbm efficiency x y pos data"
json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.just(10**400)
    | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(KEYS.split()), inner, max_size=3)
    ),
    max_leaves=12,
)


def header(points):
    return [f"{axis} (m)" for axis in "xyz"[: len(points[0])]]


@given(points, names, st.sampled_from(",;\t"), st.booleans(), st.sampled_from(["utf-8", "utf-16"]))
def test_text_round_trip(points, name, separator, comma, encoding):
    file = io.StringIO()
    writer = csv.writer(file, delimiter=separator)
    writer.writerow(["id", *header(points)])
    for point in points:
        writer.writerow([name, *(f"{value:.17e}".replace(".", ".,"[comma]) for value in point)])
    nodes = parse_positions(file.getvalue().encode(encoding), "a.csv")
    assert nodes.to_dict() == {"points": points, "ids": [name] * len(points)}


@given(points, st.sampled_from([json.dumps, yaml.safe_dump]))
def test_record_round_trip(points, dump):
    records = [dict(zip(header(points), point, strict=True)) for point in points]
    assert parse_positions(dump(records).encode(), "upload").points.tolist() == points


@settings(max_examples=150)
@given(points, st.sampled_from([",", ", ", " ", "\t", ";"]), st.booleans())
def test_headerless_text_is_read_right_or_refused_with_an_option(points, separator, comma):
    mark = "," if comma and "," not in separator else "."
    rows = [[repr(value).removesuffix(".0").replace(".", mark) for value in p] for p in points]
    try:
        read = parse_positions("\n".join(map(separator.join, rows)).encode(), "a.txt").points
    except InputError as error:
        read = str(error)
    assert "--columns" in read if isinstance(read, str) else read.tolist() == points


@given(points, names, st.floats(1e-3, 1e3))
def test_instance_round_trip(points, name, size):
    each = [size] * len(points)
    sensors = Nodes(points, [name] * len(points), capacity_mj=each, initial_mj=each)
    harvester = Harvester([-9, size / 10], [0.1, 0.5])
    instance = Instance(Nodes(points, power_w=each), sensors, Physics(period_s=size), harvester)
    document = parse_document(json.dumps(instance.to_dict()).encode(), "a.json")
    assert instance_from(document).to_dict() == instance.to_dict()


@settings(max_examples=400)
@given(
    st.binary() | near_misses.map(str.encode) | json_values.map(lambda v: json.dumps(v).encode()),
    endings,
    st.none() | st.sampled_from(["x,y", "2,3", "id,x,y", "x=1,y=2", "lat,lon,origin=1/2"]),
)
def test_any_bytes_give_a_value_or_an_input_error(data, ending, columns):
    with suppress(InputError):
        assert np.isfinite(parse_positions(data, f"a{ending}", columns=columns).points).all()
    with suppress(InputError):
        assert isinstance(parse_document(data, f"a{ending}"), dict)
    with suppress(InputError):
        assert parse_harvester(data, f"a{ending}").efficiency.max() <= 1


@given(near_misses)
def test_any_columns_give_points_or_an_input_error(columns):
    with suppress(InputError):
        assert len(parse_positions(b"id,x,y\n1,2,3\n4,5,6", "a.csv", columns=columns)) == 2


@settings(max_examples=150)
@given(json_values, st.sampled_from(["chargers", "sensors", "physics", "harvester"]))
def test_any_json_gives_a_value_or_an_input_error(value, key):
    for data in (value, {"chargers": [[0, 0]], "sensors": [[1, 1]], key: value}):
        with suppress(InputError):
            assert np.isfinite(instance_from(data).sensors).all()
    with suppress(InputError):
        assert len(nodes_from(value, "sensors"))
    with suppress(InputError):
        assert harvester_from(value).efficiency.max() <= 1
