"""Text tables: what reads the same as a clean file, and what is refused."""

import pytest

from chargesweep.errors import InputError
from chargesweep.files.positions import parse_positions

POINTS = [[1.5, -2.0], [1234.5, 4.0]]
CLEAN = "id,x,y\nRené,1.5,-2\nb,1234.5,4\n"


def read(text, **options):
    return parse_positions(text.encode(), "site.txt", **options)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, end):
    nodes = parse_positions(CLEAN.replace("\n", end).encode(encoding), "site.csv")
    assert nodes.to_dict() == {"points": POINTS, "ids": ["René", "b"]}


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Датчик возле окна"), ("cp932", "表の温度センサー")]
)
def test_other_code_pages_are_named_in_a_notice(encoding, name, caplog):
    assert parse_positions(CLEAN.replace("René", name).encode(encoding), "a.csv").ids[0] == name
    assert encoding in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n1234.5,4",
        "1.5 -2\n\n  1234.5    4  \n",
        "1.5\t\t-2\n1234.5\t4\n",
        "1,5;-2\n1.234,5;4\n",
        "1,5 −2\n1234,5 4\n",
        "1.5 ,-2\n1234.5 ,4\n",
        "a,1.5,-2\nb,1234.5,4\n",
        "(1.5, -2)\n(1234.5, 4)\n",
        "2\n1.5 -2\n1234.5 4\n",
        "Sensor positions\n1.5 -2\n1234.5 4\n",
        "Lab survey\nExported,2024,5\n\nX (m),Y (m)\n1.5,-2\n,\n1234.5,4\n,,\n",
        "# by hand\n# y x\n-2 1.5\n# a remark\n4 1234.5  # the far one\n",
        "Y X\n-2,1.5\n4,1234.5\n",
        "Node ID  X (m)  Y (m)\n1 1.5 -2\n2 1234.5 4\n",
        "node x pos y pos\n1 1.5 -2\n2 1234.5 4\n",
        "pos_y;pos_x;\n-2;1,5;\n4;1234,5;\n",
        "x_cm,yCoord [mm]\n150,-2000\n123450,4000\n",
        "id,x,y\n,cm,cm\na,150,-200\nb,123450,400\n",
        "x,y\n150 cm,-2 m\n123450 cm,4 m\n",
        'sep=;\n"x";"y"\n"1.5";"-2"\n"1.2345E3";"4"\n',
        'note,x,y\n"two\nlines, too",1.5,-2\n"",\t1234.5,4\n',
        "id,x,y\n#1,1.5,-2\n#2,1234.5,4\n",
        "x,y,z\n1.5,-2,\n1234.5,4,\n",
        "id,x,y\na,1.5,(2)\nb,1234.5,4\nTotal,1236,2\n",
        "x,y\n1.5,-2\nx,y\n1234.5,4\n",
        "x,y,width,height\n1.5,-2,8,8\n1234.5,4,8,8\n",
        "```csv\nx,y\n1.5,-2\n1234.5,4\n```\n",
        "| x | y |\n|---|---|\n| 1.5 | -2 |\n| 1234.5 | 4 |\n",
    ],
)
def test_ways_to_write_the_same_points(text):
    assert read(text).points.tolist() == POINTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n3\n4,5\n", "line 3 has 1 value"),
        ("1 2 3.5\n3 4\n5 6\n", "line 1 has 3 values"),
        ("a,1\nb,1,2\nc,3,4\n", "line 1 has 2 values"),
        ("x,y\n1,5,2,5\n", "line 2 has 4 values.*Decimal commas"),
        ("x,y\n1,2\n\nn/a,4\n", "line 4: column 'x' has 'n/a'"),
        ("x,y\n1,2\n-,-\n", "line 3"),
        ("id,x,y\na,-,-\nb,1,2\n", "line 2"),
        ("x,y,z\n1,2,3\n4,5,\n", "line 3: column 'z' is empty"),
        ("#N/A,2\n3,4\n5,6\n", "line 1"),
        ("NaN NaN\n3 4\n5 6\n", "line 1"),
        ("1,2\nx,y\n3,4\n", "line 1 looks like a point"),
        ("0,1\n1.5,2.5\n3.5,4.5\n", "line 1.*columns' numbers"),
        ("a,1,2\n#7,3,4\n", "line 2 may be a comment"),
        ('x,y,note\n1,2,"open\n3,4,b\n', "line 2 opens a quote"),
        ("id,x,y\na,1,2\nb,3,4\nMean,2,3\n", "line 4 looks like a summary"),
        ("x;y\n1,5;2.5\n", "line 2.*points as well as decimal commas"),
        ("x_cm,y\n1,2\n", "others state no unit"),
        ("x,y\n1e9,2\n", "line 2.*beyond"),
        ("x,y\n", "no rows"),
        (" \n", "is empty"),
    ],
)
def test_damage_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=f"^site.txt: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "columns", "first"),
    [
        ("1 21.5 23\n2 24.5 20\n", "id,x,y", [21.5, 23]),
        ("1 21.5 23\n2 24.5 20\n", "x,y,z", [1, 21.5, 23]),
        ("7 1.5 2 3\n8 4.5 5 6\n", "id,x,y,z", [1.5, 2, 3]),
        ("a,b,c\n1,2,3\n", "x=2,y=3", [2, 3]),
        ("x\ty\n1,200\t3\n", "decimal=point", [1200, 3]),
        ("x\ty\n1,200\t3\n", "decimal=comma", [1.2, 3]),
        ("x;y\n1.200;3\n15;4\n", "decimal=comma", [1200, 3]),
        ("x,pos_x,y\n1,2,3\n", "x=1", [1, 3]),
        ("x (px),y (px)\n1,2\n", "x_m=1,y_m=2", [1, 2]),
        ("All lengths in cm\nx,y\n1,2\n", "x_m=1,y_m=2", [1, 2]),
        ("45.2,5.8\n45.2001,5.8001\n", "x=1,y=2", [45.2, 5.8]),
        ("lat,lon\n45.2,5.8\n", "origin=45.200000/5.800000", [0, 0]),
    ],
)
def test_ambiguity_is_refused_with_the_option_that_settles_it(text, columns, first):
    with pytest.raises(InputError, match=f"--columns {columns}"):
        read(text)
    assert read(text, columns=columns).points[0].tolist() == first


@pytest.mark.parametrize("text", ["1.5 2 3\n4 5 6\n", "1 2 3\n1 5 3\n2 2 3\n2 5 3\n"])
def test_three_columns_are_x_y_z_when_the_first_cannot_be_ids(text):
    assert read(text).points[0].tolist()[1:] == [2, 3]
