"""Ordinary files that need an option. Each message's advice is typed as it stands."""

import html
import io
import json
import re
import shlex
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from chargesweep import InputError, read_harvester, read_positions
from chargesweep.cli import main
from chargesweep.store import schema
from chargesweep.store.database import Database
from chargesweep.sweeps.spec_files import load_spec
from tests.support.apps import app_on

CASES = Path(__file__).with_name("cases")
THREE = [[1.5, 2], [4, 6.5], [7, 3]]
FOUR = [[12.5, 40.1], [88.2, 17.9], [45, 63.3], [71.6, 90.4]]
# At 31.21° north, a degree is 95,290 m of longitude and 110,874 m of latitude.
OFFSETS = [[0, 0], [-61, 39], [-25, -83], [54, -27], [89, 85], [-110, -49]]
POSITIONS = {
    "degrees-under-foreign-headings.csv": (1, np.multiply(OFFSETS, [9.529, 11.0874])),
    "position-rate-energy.txt": (1, [*FOUR, [23.8, 8.7]]),
    "depot-line-first.txt": (1, FOUR),
    "header-longer-than-rows.csv": (0, [[*point, 0.8] for point in THREE]),
    "units-in-cells.csv": (0, THREE),
    "omnet.ini": (0, THREE),
    "points.npy": (0, THREE),
    "some-heights-missing.csv": (1, THREE),
    "nested-lists.yml": (1, [[0.4, 0, 0.9], [0.4, 4, 0.9]]),
}
HARVESTERS = {
    "harvester-two-frequencies.csv": (1, [[-12, -6, 0, 6], [0.02, 0.4, 0.58, 0.55]]),
    "harvester-tiny-percent.csv": (1, [[-35, -30, -25, -22], [2e-4, 11e-4, 42e-4, 93e-4]]),
    "harvester-bench-log.csv": (0, [[-15, -10, -5, 0], [0, 0.125, 0.41, 0.522]]),
    "harvester-digitised-curves.csv": (1, [[-12, -6, 0, 6], [0.015, 0.4, 0.52, 0.5]]),
}
OPTION = re.compile(r"""--[\w-]*columns (?:'[^']*'|\S*[^\s.,])|columns = "[^"]*\"""")


def follow(read):
    """What is read once the first option of each refusal is typed, and how many there were."""
    option = ""
    for refusals in range(4):
        try:
            return read(option), refusals
        except InputError as error:
            advised = OPTION.search(str(error))
            assert advised, error  # noqa: PT017
            option = advised[0]
    raise AssertionError(f"the advice goes in circles: {option}")


def value(option):
    return shlex.split(option)[-1] if option else None


def command(*arguments):
    done = CliRunner().invoke(main, list(map(str, arguments)))
    if done.exit_code == 2:
        raise InputError(done.stderr)
    return done


def by_python(file, part, option, **_):
    read = read_harvester if part == "harvester" else read_positions
    return read(file, columns=value(option)).to_dict()


def by_positions(file, option, **_):
    rows = command("positions", file, *shlex.split(option)).stdout.split()[1:]
    return {"points": [list(map(float, row.split(","))) for row in rows]}


def by_solve(file, part, option, folder, size, **_):
    """The other file has columns of its own, which the advice must leave alone."""
    other, saved = folder / "other.csv", folder / "saved.json"
    other.write_text("z,y,x\n3,2,1\n" if size == 3 else "y,x\n2,1\n")
    (folder / "near.csv").write_text("2,2\n")
    files = {"chargers": other, "sensors": folder / "near.csv", part: file}
    flags = [each for name, path in files.items() for each in (f"--{name}", path)]
    command("solve", "-a", "set-greedy", *flags, *shlex.split(option), "--save-instance", saved)
    instance = json.loads(saved.read_text())
    assert instance["chargers"] in ([[1, 2, 3][:size]], {"points": [[1, 2, 3][:size]]})
    return instance[part] if isinstance(instance[part], dict) else {"points": instance[part]}


def by_spec(file, part, option, folder, **_):
    text = f'algorithms = ["random"]\n[site.{part}]\nfile = "{file}"\n{option}'
    (folder / "spec.toml").write_text(text, encoding="utf-8")
    return load_spec(folder / "spec.toml").site[part]


def by_api(file, part, option, web, **_):
    form = {"file": (io.BytesIO(file.read_bytes()), file.name), "columns": value(option) or ""}
    answer = web.post(f"/api/v1/{'harvesters' if part == 'harvester' else 'positions'}", data=form)
    if answer.status_code == 422:
        raise InputError(answer.json["message"])
    return answer.json


def by_form(file, part, option, web, **_):
    form = {
        "do": f"read-site:{part}",
        f"site.{part}.file": (io.BytesIO(file.read_bytes()), file.name),
        f"site.{part}.columns": option.partition(" ")[2],
    }
    page = web.post("/sweeps/new", data=form).text
    assert f'name="site.{part}.columns"' in page
    upload = json.loads(html.unescape(re.search(f'name="site.{part}" value="(.*?)"', page)[1]))
    if upload["problem"]:
        raise InputError(upload["problem"])
    return upload["parts"][part]


@pytest.fixture(scope="module")
def web(tmp_path_factory):
    folder = tmp_path_factory.mktemp("web")
    with closing(Database(f"sqlite:///{folder}/web.db")) as database:
        schema.upgrade(database)
    with app_on(f"sqlite:///{folder}/web.db", folder, local=True) as app:
        yield app.test_client()


@pytest.mark.parametrize("way", [by_python, by_positions, by_solve, by_spec, by_api, by_form])
@pytest.mark.parametrize("name", POSITIONS)
def test_positions_come_out_right_every_way_in(name, way, tmp_path, web):
    expected_refusals, points = POSITIONS[name]
    given = {"part": "sensors", "folder": tmp_path, "web": web, "size": len(points[0])}
    read, refusals = follow(lambda option: way(CASES / name, option=option, **given))
    assert refusals == expected_refusals
    np.testing.assert_allclose(read["points"], points, atol=0.2 if "degrees" in name else 0)


@pytest.mark.parametrize("way", [by_python, by_solve, by_spec, by_api, by_form])
@pytest.mark.parametrize("name", HARVESTERS)
def test_harvesters_come_out_right_every_way_in(name, way, tmp_path, web):
    given = {"part": "harvester", "folder": tmp_path, "web": web, "size": 2}
    read, refusals = follow(lambda option: way(CASES / name, option=option, **given))
    assert refusals == HARVESTERS[name][0]
    np.testing.assert_allclose([read["input_dbm"], read["efficiency"]], HARVESTERS[name][1])


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("1 12.5 40.1 10800\n2 88.2 17.9 10800\n3 4.5 6.1 10800\n", [12.5, 40.1]),
        ("12.5 40.1 10800\n88.2 17.9 10800\n", [12.5, 40.1]),
        ("12.5 40.1 1\n88.2 17.9 2\n4.5 6.1 3\n", [12.5, 40.1]),
        ("50 40 2 900\n12 17 3 900\n88 63 1 900\n", [50, 40]),
        ("1700000000 12.5 40.1\n1700000060 88.2 17.9\n", [12.5, 40.1]),
        ("Ost;Nord;Rate\n12,5;40,1;0,3\n88,2;17,9;0,5\n", [12.5, 40.1]),
        ("Nr,Ost,Nord\n1,12.5,40.1\n2,88.2,17.9\n", [12.5, 40.1]),
        ("3 100\n50 50\n\n1 12.5 40.1\n2 88.2 17.9\n3 4.5 6.1\n", [12.5, 40.1]),
        ("9,9\nx,y\n1.5,2\n", [1.5, 2]),
        ("x,y\na,1.5,2\nb,3.5,4\n", [1.5, 2]),
        ("id,x,y,z\n1.5,2,3\n4.5,5,6\n", [1.5, 2, 3]),
        ("Sensor No x y energy\n1 1.5 2 900\n2 4.5 5 900\n", [1.5, 2]),
        ("0.5 31.2104 118.4012 7\n0.9 31.2143 118.3951 8\n", [0, 0]),
        ("lat,lon,alt\n45.2,5.8,\n45.21,5.81,200\n", [0, 0]),
        ("a\tb\n1,200\t3\n", [1200, 3]),
        ("x,pos_x,y,z\n1,2,3,\n4,5,6,7\n", [1, 3]),
        ("x_cm,y_m,z\n100,2,300\n", [1, 2, 3]),
        ("role,x,y,z\nsensor,1,2,\ngateway,3,4,5\n", [1, 2]),
        ("x,y,capacity,initial\n1,2,3,1\n4,5,,1\n", [1, 2]),
        ('{"my lab": [[1, 2]], "hall": [[3, 4]]}', [1, 2]),
        ('{"b": [[1, 2, 3], [2, 4.5, 5], [3, 6, 7]], "c": [[3, 4]]}', [2, 3]),
    ],
)
def test_advice_fits_the_values_and_keeps_what_was_chosen(text, first, tmp_path):
    (tmp_path / "site").write_text(text)
    nodes, refusals = follow(
        lambda option: read_positions(tmp_path / "site", role="sensors", columns=value(option))
    )
    assert refusals
    np.testing.assert_allclose(nodes.points[0], first, atol=1e-6)


@pytest.mark.parametrize(
    ("text", "shares"),
    [
        ("load,dbm,eff\n1k,-10,10\n1k,0,50\n5k,-9,20\n5k,1,30\n", [0.1, 0.5]),
        ("freq,mv,dbm,eff\n" + "".join(
            f"{f},{v},{p},{e}\n" for f in (800, 900) for v in (1, 2) for p, e in ((-9, 5), (0, 9))
        ), [0.05, 0.09]),
        ("mhz,dbm,eff\n400,-25,0.2\n400,0,0.9\n900,-25,5\n900,0,50\n", [0.002, 0.009]),
        ("dbm,eff 868,eff 915\n-10,10,5\n0,50,40\n", [0.1, 0.5]),
        ("Pegel,Spannung,Wirkungsgrad\n-10,900,10\n0,2100,50\n", [0.1, 0.5]),
        ("1,20\n2,30\n", [0.2, 0.3]),
        ("-5,0.2\n0,1.02\n", [0.002, 0.0102]),
        ("dbm,eff\n-30,-40\n0,50\n", [0, 0.5]),
        ("a b,,c,\nX,Y,X,Y\n-9,10,-8,20\n0,50,1,30\n,,2,40\n", [0.1, 0.5]),
    ],
)  # fmt: skip
def test_advice_on_harvesters(text, shares, tmp_path):
    (tmp_path / "table").write_text(text)
    table, refusals = follow(lambda o: read_harvester(tmp_path / "table", columns=value(o)))
    assert refusals
    np.testing.assert_allclose(table.efficiency, shares)


def test_the_options_that_pick_a_part():
    antennas = read_positions(CASES / "nested-lists.yml", columns="from=antennas").points
    assert antennas.tolist() == [[x, y, 1.1] for y in (0.05, 3.95) for x in (0.2, 0.6)]
    assert len(read_positions(CASES / "nested-lists.yml", columns="from=antennas.2.ports")) == 2
    curve = read_harvester(CASES / "harvester-digitised-curves.csv", columns="from=915MHz")
    assert curve.input_dbm.tolist() == [-11.5, -5.8, 0.3, 6.1]
    two = CASES / "harvester-two-frequencies.csv"
    assert read_harvester(two, columns="where frequency_mhz=950.0").efficiency[-1] == 0.3
    with pytest.raises(InputError, match="'frequency_mhz' is 868, 950"):
        read_harvester(two)
    with pytest.raises(InputError, match="is never '915'"):
        read_harvester(two, columns="where frequency_mhz=915")


@pytest.mark.parametrize(
    ("name", "columns", "notice"),
    [
        ("degrees-under-foreign-headings.csv", "x=2,y=3", "degrees.*lon=2,lat=3,origin=31.2104"),
        ("position-rate-energy.txt", "id,x,y,z", "heights, of up to 10,800 m"),
        ("harvester-bench-log.csv", "input=2,efficiency=3", "down to -0.03"),
    ],
)
def test_a_doubtful_reading_goes_ahead_with_a_notice(name, columns, notice, caplog):
    (read_harvester if "harvester" in name else read_positions)(CASES / name, columns=columns)
    assert re.search(notice, caplog.text)


def test_both_files_are_advised_the_same_origin(tmp_path, caplog):
    (tmp_path / "c.csv").write_text("lat,lon\n45.00001,7\n")
    (tmp_path / "s.csv").write_text("lat,lon\n45.00003,7\n")
    solve = ["solve", "--chargers", tmp_path / "c.csv", "--sensors", tmp_path / "s.csv"]
    solve += ["--charger-columns", "origin=45/7"]
    with pytest.raises(InputError, match="--sensor-columns origin=45/7,"):
        command(*solve)
    command(*solve, "--sensor-columns", "origin=45.00002/7")
    assert "different origins" in caplog.text
