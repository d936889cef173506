"""``probe``, ``learn`` and ``--schedule-csv``, and the files that they read and write."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import chargesweep
from chargesweep import InputError, read_channel, read_readings
from chargesweep.cli import main

TRUTH = chargesweep.generate(chargers=5, sensors=4, side_m=6, surroundings="room", power_w=2)
DBM = chargesweep.simulate_readings(TRUTH, chargesweep.probe(5, 40, seed=1)).round(1)
NAMES = ["desk", "shelf", "door", "lamp"]
LEARN = "learn probes.csv readings.csv --power-w 2 --out learnt.npz"
SOLVE = "solve --channel learnt.npz --set power_w=2 --set capacity_mj=100"


def run(line, code=0):
    done = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


def write_readings(dbm):
    rows = [["probe", *(f"{name} (dBm)" for name in NAMES)]]
    rows += [[number, *row] for number, row in enumerate(dbm.tolist(), 1)]
    Path("readings.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("chargers.csv").write_text("id,x,y\n" + "".join(f"c{n},{n},0\n" for n in range(5)))
    Path("probes.csv").write_text(run("probe --chargers chargers.csv --count 40 --seed 1").stdout)
    write_readings(DBM)


def test_the_commands_give_what_python_gives_and_keep_the_ids():
    assert run(LEARN).stdout.count("learnt") == 4
    learnt = chargesweep.learn(chargesweep.probe(5, 40, seed=1), DBM, power_w=2).channel
    chargesweep.write_channel(learnt, "python.mat")
    written, expected = read_channel("learnt.npz"), read_channel("python.mat")
    np.testing.assert_allclose(written.h, expected.h, rtol=1e-4)
    np.testing.assert_allclose(written.uncertainty, learnt.uncertainty, atol=1e-7)
    assert written.sensor_ids == tuple(NAMES)
    assert written.charger_ids == ("c0", "c1", "c2", "c3", "c4")


def test_a_sensor_that_is_not_learnt_is_named_and_left_out():
    write_readings(DBM * [1, np.nan, 1, 1])
    assert "shelf: no readings" in run(LEARN, 1).stderr
    assert read_channel("learnt.npz").sensor_ids == ("desk", "door", "lamp")


@pytest.mark.parametrize(
    ("probes", "readings", "message"),
    [
        ("--count 40 --seed 1", 12, "too few probes: it needs about 18 more"),
        ("--count 40 --seed 2", 40, "not with another set"),
        ("--count 30 --seed 1", 40, "another set of probes"),
    ],
)
def test_too_few_probes_or_other_probes_write_nothing(probes, readings, message):
    Path("probes.csv").write_text(run(f"probe --chargers 5 {probes}").stdout)
    write_readings(DBM[:readings])
    assert message in run(LEARN, 1).stderr
    assert not Path("learnt.npz").exists()


def test_readings_in_the_wrong_unit_are_refused():
    write_readings(DBM + 60)
    assert "Check --power-w" in run(LEARN, 2).stderr


def test_the_controllers_table_is_the_schedule():
    run(LEARN)
    steps = json.loads(run(f"{SOLVE} --json --schedule-csv plan.csv").stdout)["schedule"]
    rows, start_s = iter(csv.DictReader(Path("plan.csv").read_text().splitlines())), 0
    for number, step in enumerate(steps, 1):
        for charger, phase in enumerate(step["phases"]):
            *cells, degrees = next(rows).values()
            times = map(str, (number, start_s, 20 * step["repeat"]))
            assert cells == [*times, f"c{charger}", "off" if phase is None else "on"]
            assert (degrees and float(degrees)) == (
                "" if phase is None else pytest.approx(np.degrees(phase))
            )
        start_s += 20 * step["repeat"]
    assert start_s > 0
    assert next(rows, None) is None


def test_nothing_is_called_proven_on_a_learnt_channel():
    run(LEARN)
    summary = run("solve --channel learnt.npz --set capacity_mj=0.001").stdout
    assert "periods      1\nlower bound  1 for the channel as learnt" in summary


@pytest.mark.parametrize(
    "charges",
    [
        "id,initial_mj\nlamp,100\ndoor,100\nshelf,40.5\ndesk,100\n",
        "Round 1\n\nSensor;Charge (J)\r\nlamp;0,1\r\ndoor;0,1\r\nshelf;0,0405\r\ndesk;0,1\r\n",
    ],
)
def test_reported_charges_find_their_rows_without_positions(charges):
    run(LEARN)
    Path("charges.csv").write_text(charges)
    run(f"{SOLVE} --save-instance first.json")
    for start in (SOLVE, "solve first.json"):
        run(f"{start} --sensors charges.csv --save-instance next.json")
        topped = chargesweep.read_instance("next.json")
        assert topped.initial_mj == pytest.approx([100, 100, 40.5, 100])
        np.testing.assert_array_equal(topped.channel.h, read_channel("learnt.npz").h[::-1])
    Path("charges.csv").write_text(charges.replace("door", "gate"))
    assert "has no sensor 'gate'" in run(f"{SOLVE} --sensors charges.csv", 2).stderr


@pytest.mark.parametrize(
    "text",
    [
        "probe,a (dBm),b (dBm)\n1,-10,-20\n2,-30,\n",
        "\ufeffBench 3\n\nProbe;a [mW];b (µW);time\r\n2;0,001;n/a;12:01\r\n1;0,1;10;12:00\r\n",
        "probe,a \uff08dBm\uff09,b (d Bm)\n1,-10,-20\n2,-30,NaN\n",
        "probe\ta\tb\n\tdBm\tdBm\n1\t−10\t−20\n2\t−30\t\n",
        "sensor,probe,RSSI\na,1,-10\nb,1,-20\na,2,-30\n",
        "probe,sensor,power,unit\n1,a,100,uW\n1,b,-20,dBm\n2,a,1e-6,W\n",
    ],
)
def test_readings_read_alike_however_they_are_written(text):
    Path("readings.csv").write_text(text, encoding="utf-8")
    found = read_readings("probes.csv", "readings.csv")
    assert found.sensors == ("a", "b")
    np.testing.assert_allclose(found.dbm, [[-10, -20], [-30, np.nan]])
    np.testing.assert_allclose(found.phases, chargesweep.probe(5, 2, seed=1))


def test_repeats_are_kept_and_a_floor_says_only_that():
    Path("readings.csv").write_text("probe,a (mW)\n1,1\n1,10\n2,<0.001\n3,0\n")
    found = read_readings("probes.csv", "readings.csv")
    assert found.dbm[:, 0].tolist() == [0, 10, -np.inf, -np.inf]
    np.testing.assert_array_equal(found.phases[0], found.phases[1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("probe,a\n1,-10\n", "no unit of power for sensor 'a'"),
        ("probe,a (dBm)\n1,-1o\n", "line 2 has '-1o'"),
        ("probe,a (dBm)\n1,-10,5\n2,-11,5\n", "Decimal commas need ;"),
        ("probe,a (dBm)\n", "no header over rows of numbers"),
    ],
)
def test_unclear_readings_are_refused_with_the_cause(text, message):
    Path("readings.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_readings("probes.csv", "readings.csv")


def test_swapped_files_are_noticed():
    assert "Name the probes first" in run("learn readings.csv probes.csv", 2).stderr
