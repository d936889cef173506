"""NumPy arrays, OMNeT++ configurations, units in cells and headers that run past their rows."""

import io

import numpy as np
import openpyxl
import pytest

from chargesweep.errors import InputError
from chargesweep.files.formats.arrays import arrays_in
from chargesweep.files.harvesters import parse_harvester
from chargesweep.files.positions import parse_positions

POINTS = [[1.5, 0.1], [4, 6.5]]


def read(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return parse_positions(data, "site", **options).points.tolist()


def saved(*array, **named):
    file = io.BytesIO()
    np.save(file, *array) if array else np.savez_compressed(file, **named)
    return file.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        saved(np.array(POINTS, ">f4")),
        saved(np.asfortranarray(POINTS)),
        saved(
            np.array(
                [("a", *POINTS[0]), ("b", *POINTS[1])],
                [("id", "S2"), *zip("xy", "dd", strict=True)],
            )
        ),
        saved(x=[1.5, 4], y=[0.1, 6.5], seed=3),
        saved(positions=POINTS, gains=np.ones((2, 2), complex)),
        "1.5 m, 10 cm\n4000 mm, 6.5 m\n",
        "1.5 m 10 cm\n400 cm 6.5 m\n",
        "x;y\n1,5 m;0,1\n400 cm;6,5 m\n",
        "x (cm),y (m)\n150,100mm\n4 m,6.5\n",
        "id x y notes\na 1.5 0.1\nb 4 6.5\n",
        "id,x,y,notes\na,1.5,0.1\nb,4,6.5,by the door\n",
        "*.host[0].mobility.initialX = 1.5m\n**.host[0].mobility.initialY = 10cm # low\n"
        "*.host[1..1].mobility.initialX = 4m\n*.host[*].mobility.initialY = 6.5m\n"
        "**.initialZ = 0m\n*.host[1].mobility.initialY = 99m\n",
    ],
    ids=range(12),
)
def test_ways_to_hold_the_same_points(data):
    assert read(data) == POINTS


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (saved(np.array([{}, {}])), "Python objects"),
        (saved(np.array(POINTS))[:-3], "damaged"),
        (
            saved(np.ones((2, 2))).replace(b"(2, 2), }" + b" " * 12, b"(2000000000000, 2), }"),
            "damaged",
        ),
        (saved(np.ones((3, 2), complex)), r"complex128 of shape \(3, 2\)"),
        (saved(np.array([[1, 2], [np.nan, 3]])), "item 2"),
        (saved(a=np.zeros(300_000), b=POINTS), "from=b"),
        ("x,y\n150 cm,1\n4,2\n", "line 3.*no unit"),
        ("x,y\n1 m,1\n4 W,2\n", "line 2"),
        ("x,y,z,notes\n1,2,3\n4,5\n", "line"),
        ("**.mobility.initialX = uniform(0m, 9m)\n", "line 1.*simulator"),
        ("SN.node[0].xCoor = 1\n", "no line sets its y"),
    ],
    ids=range(11),
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_arrays_keep_their_shape_and_type():
    matrix = np.arange(6).reshape(1, 2, 3) * 1j
    np.testing.assert_array_equal(arrays_in(saved(h=matrix))["h"], matrix, strict=True)


def test_a_config_inherits_from_general():
    text = (
        "[General]\nSN.node[0].xCoor = 1\nSN.node[0].yCoor = 2\n[Config Far]\nSN.node[0].xCoor = 9"
    )
    assert (read(text, columns="from=Far"), read(text, columns="from=General")) == (
        [[9, 2]],
        [[1, 2]],
    )


def test_lists_under_many_items_are_joined():
    tiles = ",".join(f'{{"ports": [{{"y": 1, "x": {x}}}]}}' for x in range(140))
    assert read(f'{{"tiles": [{tiles}]}}', columns="from=tiles") == [[x, 1] for x in range(140)]


def test_skip_where_and_shift_in_a_workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in ([9, 9, 9], ["x", "y", "floor"], [500001.5, 0.1, 2], [0, 0, 1], [500004, 6.5, 2]):
        book.active.append(row)
    book.save(file)
    assert read(file.getvalue(), columns="skip=1,where floor=2,shift=-500000/0") == POINTS


def test_where_drops_no_damaged_row():
    with pytest.raises(InputError, match="line 3"):
        read("x,y,floor\n1,2,1\n3,4,n/a\n", columns="where floor=1")


def test_a_harvester_may_have_a_row_of_units():
    table = parse_harvester(b"f,level,efficiency\nMHz,mW,%\n915,0.1,0.2\n915,1,0.8\n", "log")
    np.testing.assert_allclose([table.input_dbm, table.efficiency], [[-10, 0], [0.002, 0.008]])


def test_a_wavering_reading_is_no_second_curve():
    rows = "".join(f"{dbm},{30 + dbm},{1000 + dbm % 2}\n" for dbm in range(-10, 0))
    assert len(parse_harvester(f"dbm,efficiency,mv\n{rows}".encode(), "log").input_dbm) == 10
