"""Each format other than text tables, on small files of the shape that real ones have."""

import io
import json
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from chargesweep.errors import InputError
from chargesweep.files.positions import parse_positions, roles_in

POINTS = [[1.5, 2], [3, 4]]
TSPLIB = (
    "NAME: two\nDIMENSION : 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n 1 1.5 2\n2 3e0 4\n"
)
NS2 = """# $node_(9) set X_ 7
$node_(0) set X_ 1.5 ;# by the door
$node_(0) set Y_ 2.0; $node_(0) set Z_ 0.0
$node_(1) set X_ 3
$node_(1) set Y_ 4
$ns_ at 2.0 "$node_(0) setdest 9 9 1"
$ns_ at 3.0 "$node_(1) set X_ 9"
set here [$node_(0) set X_]
"""


def cooja(place, inside_type=False):
    motes = "".join(
        f"<mote><interface_config>Position{place.format(x, y)}</interface_config>"
        f"<interface_config>MoteID<id>{number}</id></interface_config></mote>"
        for number, (x, y) in enumerate(POINTS, 1)
    )
    body = f"<motetype>{motes}</motetype>" if inside_type else f"<motetype/>{motes}"
    plugin = "<plugin><plugin_config><mote>0</mote></plugin_config><width>9</width></plugin>"
    return f'<?xml version="1.0"?><simconf><simulation>{body}</simulation>{plugin}</simconf>'


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def matlab(**variables):
    file = io.BytesIO()
    savemat(file, variables, do_compression=True)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "[[1.5, 2], [3, 4]]",
        '[["y", "x"], [2, 1.5], [4, 3]]',
        '{"items": [{"y": "2", "x": "1.5", "z": " ", "up": true}, {"x": 3, "y": 4}]}',
        '{"x": [1.5, 3], "y": [2, 4]}',
        '{"x": {"0": 1.5, "1": 3}, "y": {"0": 2, "1": 4}}',
        '{"columns": ["x", "y"], "index": [0, 1], "data": [[1.5, 2], [3, 4]]}',
        '{"area": [9, 9], "nodes": {"a": [1.5, 2], "b": [3, 4]}}',
        '{"a": {"position": {"x": 1.5, "y": 2}}, "b": {"position": {"x": 3, "y": 4}}}',
        '{"nodes": [{"pos": [1.5, 2]}, {"pos": [3, 4]}], "links": [{"from": 0, "to": 1}]}',
        '{"x": 1.5, "y": 2}\n{"x": 3, "y": 4}\n',
        "nodes:\n  - {x: 1.5, y: 2}\n  - x: 3\n    y: 4e0\n",
        "flat: &flat {y: 2}\nnodes:\n  - {<<: *flat, x: 1.5}\n  - {<<: *flat, x: 3, y: 4}\n",
        "sensors = [[1.5, 2], [3, 4]]\n",
        TSPLIB,
        TSPLIB + "DEMAND_SECTION\n1 0\n2 9\nEOF\n",
        NS2,
        cooja("<x>{}</x><y>{}</y><z>0.0</z>"),
        cooja('<pos x="{}" y="{}"/>', inside_type=True),
    ],
)
def test_the_format_is_told_by_content(text):
    assert parse_positions(text.encode(), "upload").points.tolist() == POINTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"x": 1, "y": 2}, {"x": 3}]', "item 2: column 'y' is empty"),
        ('[{"x": 1, "y": 2}, {"x": true, "y": 2}]', "item 2"),
        ('[{"x": 1, "y": 2}, null]', "item 2"),
        ("[[1, 2], [3, 4, 5]]", "item 2 has 3 values"),
        ('{"a": [1, 2], "b": [3, 4], "c": null}', "entry 'c'"),
        ("[[1, 7.5, 2], [2, 3, 4]]", "--columns id,x,y"),
        ('{"x": [1, 2, 3], "y": [4, 5]}', "'y' has 2 values for 3"),
        ('{"old": [[1, 2]], "new": [[3, 4]]}', "several lists.*from=old"),
        ('{"units": "cm", "nodes": [[1, 2]]}', "--scale 0.01"),
        ('[{"type": "Point", "coordinates": [5, 45]}]', "origin=45.0+/5.0+"),
        ("- {x: 1, x: 2}\n", "given twice"),
        ("- {x: 1, y: 2}\n- {x: [\n", "line 3 is not valid YAML"),
        (TSPLIB.replace(": 2", ": 3"), "DIMENSION 3, but 2"),
        (TSPLIB.replace("EUC_2D", "GEO").replace("1.5", "1.30"), "origin=1.500000/2.0"),
        ("EDGE_WEIGHT_TYPE: EXPLICIT\n1 2 3\n", "distances only"),
        (NS2 + "$node_($i) set X_ [expr rand()]\n", "line 9.*Tcl is never run"),
        (NS2 + "$node_(1) set X_ 8\n", "line 9.*second time"),
        (NS2 + "$node_(2) set X_ 8\n", "line 9: column 'y' is empty"),
        (cooja("<x>{}</x>"), "mote 1: column 'y' is empty"),
        ("<?xml version='1.0'?><svg/>", "not a Cooja"),
        ("%PDF-1.7", "is a PDF"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_positions(text.encode(), "upload")


def test_ids_and_heights_are_kept():
    nodes = parse_positions(cooja('<pos x="{}" y="{}" z="2.5"/>').encode(), "a.csc")
    assert nodes.to_dict() == {"points": [[1.5, 2, 2.5], [3, 4, 2.5]], "ids": ["1", "2"]}
    assert parse_positions(NS2.encode(), "a.tcl").ids == ("0", "1")
    assert parse_positions(b"- {id: 007, x: 1, y: 2}", "a.yaml").ids == ("007",)


def test_an_instance_is_a_position_file():
    sensors = {"points": POINTS, "ids": ["a", "b"], "capacity_mj": [4, 8]}
    data = json.dumps({"physics": {"power_w": 2}, "chargers": [[0, 0]], "sensors": sensors})
    assert roles_in(data.encode(), "a.json") == {"chargers", "sensors"}
    assert parse_positions(data.encode(), "a.json", role="sensors").to_dict() == sensors
    assert len(parse_positions(data.encode(), "a.json")) == 3


def test_workbook_with_notes_a_title_and_an_offset():
    rows = [["Survey"], [], [None, "id", "X (cm)", "Y (cm)"], [None, 1, 150, "200"]]
    data = workbook(Notes=[["Read me"]], Data=[*rows, [], [None, 2, 300, 400]])
    assert parse_positions(data, "upload").to_dict() == {"points": POINTS, "ids": ["1", "2"]}


def test_sheets_are_chosen_by_role_or_by_name():
    data = workbook(Sensors=POINTS, Chargers=[[7, 8]])
    assert parse_positions(data, "a.xlsx", role="chargers").points.tolist() == [[7, 8]]
    data = workbook(Monday=[[7, 8]], Friday=POINTS)
    with pytest.raises(InputError, match="'Monday', 'Friday'"):
        parse_positions(data, "a.xlsx")
    assert parse_positions(data, "a.xlsx", columns="from=friday").points.tolist() == POINTS


def test_a_formula_without_a_value_is_not_a_blank_row():
    with pytest.raises(InputError, match=r"row 3.*=A2\+1"):
        parse_positions(workbook(Data=[["x", "y"], [1, 2], ["=A2+1", "=B2"]]), "a.xlsx")


FIVE = np.arange(10.0).reshape(5, 2) + 0.5


@pytest.mark.parametrize(
    "variables",
    [
        {"nodes": FIVE.T, "sink": [[50, 50]], "distances": np.ones((5, 5))},
        {"X": FIVE[:, 0], "Y": FIVE[:, 1], "count": 5},
        {"S": np.array([tuple(row) for row in FIVE], dtype=[("xd", "O"), ("yd", "O")])},
    ],
)
def test_matlab(variables):
    assert parse_positions(matlab(**variables), "a.mat").points.tolist() == FIVE.tolist()


def test_a_huge_matlab_array_is_refused_unless_another_is_named():
    data = matlab(nodes=FIVE, field=np.zeros((1000, 1000), np.uint8))
    with pytest.raises(InputError, match="'field' is 1000 × 1000"):
        parse_positions(data, "a.mat")
    assert len(parse_positions(data, "a.mat", columns="from=nodes")) == 5


def test_damaged_binary_files():
    for data in (matlab(nodes=FIVE), workbook(Data=POINTS)):
        with pytest.raises(InputError, match="damaged"):
            parse_positions(data[:150] + bytes(20) + data[170:-30], "upload")


def test_text_loads_no_heavy_library():
    script = (
        "import sys; from chargesweep.files.positions import parse_positions\n"
        "parse_positions(b'1,2', 'a.csv')\n"
        "print({'scipy', 'openpyxl', 'yaml', 'numba', 'charset_normalizer'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
