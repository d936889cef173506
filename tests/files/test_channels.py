"""One small channel, saved in every way that a lab's tools save it."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from chargesweep import InputError, Instance, Nodes, read_channel, read_positions
from chargesweep.files.channels import parse_channel

H = np.array([[1e-3 - 2e-4j, 0], [-5e-3 + 1e-3j, 2.5e-4j], [0.02, -0.004 - 0.003j]])
SENSORS, CHARGERS = ("b", "a", "c"), ("left", "right")
PAIRS = [
    (s, c, H[row, column]) for row, s in enumerate(SENSORS) for column, c in enumerate(CHARGERS)
]


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    return saved(book.save)


def table(header, cells, separator=","):
    rows = (separator.join(map(str, (s, c, *cells(h)))) for s, c, h in PAIRS)
    return "\n".join([header, *rows])


def decibels(h):
    return 20 * np.log10(abs(h)) if h else "-inf"


PLAIN = table("sensor,charger,real,imag", lambda h: (h.real, h.imag))
MATRIX = "1e-3-2e-4j,0\n-5e-3+1e-3j,2.5e-4j\n0.02,-0.004-0.003j\n"
NAMED = pd.DataFrame(H, SENSORS, CHARGERS)
FILES = {
    "h.npy": saved(lambda file: np.save(file, H)),
    "traced.npy": saved(lambda file: np.save(file, H[:, None, :, None, None])),
    "h.npz": saved(lambda file: np.savez(file, H, xyz=np.ones((3, 3)), frequency=9e8)),
    "halves.npz": saved(lambda file: np.savez_compressed(file, real=H.real, imag=H.imag)),
    "h.mat": saved(lambda file: savemat(file, {"G": H, "fc": 9e8, "note": "room 1"})),
    "struct.mat": saved(lambda file: savemat(file, {"run": {"H": H, "pilot": H.conj()}})),
    "matrix.csv": MATRIX,
    "matlab.csv": MATRIX.replace("j", "i").replace("\n", "\r\n"),
    "spaced.txt": "0.001 - 0.0002i   0\n-0.005 + 0.001i   0 + 0.00025i\n0.02  -0.004 - 0.003i",
    "german.csv": MATRIX.replace(",", ";").replace(".", ","),
    "titled.csv": f"Room 2 at 915 MHz\n\n{MATRIX}\n,\n".encode("utf-16"),
    "savetxt.txt": saved(lambda file: np.savetxt(file, H, header="my channel")),
    "printed.txt": str(H.tolist()).replace("], ", "],\n "),
    "pandas.csv": pd.DataFrame(H).to_csv(),
    "unindexed.csv": pd.DataFrame(H).to_csv(index=False),
    "named.csv": NAMED.to_csv(),
    "r.tsv": NAMED.to_csv(sep="\t").lstrip(),
    "matrix.xlsx": workbook([[str(each) for each in row] for row in H.tolist()]),
    "pairs.csv": PLAIN,
    "twice.csv": f"\ufeff{PLAIN}\n{PLAIN}",
    "remark.csv": f"# {PLAIN}",
    "commas.csv": PLAIN.replace(",", ";").replace(".", ","),
    "db.csv": table(
        "Sensor ID,Charger ID,Gain (dB),Phase (°)", lambda h: (decibels(h), np.angle(h, deg=True))
    ),
    "units.csv": table("rx,tx,gain,phase\n,,dB,rad", lambda h: (decibels(h), np.angle(h))),
    "polar.tsv": table(
        "sensor\tcharger\tphase_rad\tmagnitude", lambda h: (np.angle(h), abs(h)), "\t"
    ),
    "pairs.xlsx": workbook(
        [("sensor", "charger", "real", "imag"), *((s, c, h.real, h.imag) for s, c, h in PAIRS)]
    ),
}


def parsed(content, name="h.csv", **given):
    return parse_channel(content.encode() if isinstance(content, str) else content, name, **given)


@pytest.mark.parametrize("name", FILES)
def test_every_way_of_saving_gives_the_same_channel(name):
    np.testing.assert_allclose(parsed(FILES[name], name).h, H, rtol=0, atol=1e-16)


@pytest.mark.parametrize("name", ["pairs.csv", "named.csv"])
def test_ids_keep_their_order_or_follow_the_positions(name):
    channel = parsed(FILES[name])
    alone = Instance(channel=channel)
    assert (alone.sensor_nodes.ids, alone.charger_nodes.ids) == (SENSORS, CHARGERS)
    chargers, sensors = Nodes([[0, 0], [1, 0]], ["right", "left"]), Nodes(np.eye(3), "abc")
    matched = Instance(chargers.moved_to(np.eye(3)[:2]), sensors, channel=channel)
    assert (matched.channel_matrix() == H[[1, 0, 2]][:, ::-1]).all()


@pytest.mark.parametrize("first", [0, 1])
def test_numbers_stand_for_rows_of_positions_that_have_no_ids(first):
    text = "sensor,charger,real,imag\n" + "".join(
        f"{row + first},{column + first},{H[row, column].real},{H[row, column].imag}\n"
        for column in (1, 0)
        for row in (2, 0, 1)
    )
    assert (Instance(np.eye(3)[:2], np.eye(3), channel=parsed(text)).channel_matrix() == H).all()


def test_a_matrix_that_fits_only_when_transposed_is_transposed_with_a_notice(caplog, tmp_path):
    np.save(tmp_path / "h.npy", H.T)
    assert (read_channel(tmp_path / "h.npy").h == H.T).all()
    assert not caplog.text
    assert (read_channel(tmp_path / "h.npy", sensors=Nodes(np.eye(3))).h == H).all()
    assert "transposed" in caplog.text


def test_ids_tell_that_a_square_is_transposed():
    square = NAMED.iloc[:2]
    nodes = {"chargers": Nodes(np.eye(2), CHARGERS), "sensors": Nodes(np.eye(2), SENSORS[:2])}
    assert (parsed(square.T.to_csv(), **nodes).h == H[:2]).all()
    assert (parsed(pd.DataFrame(H.T, ["tx1", "tx2"], ["s1", "s2", "s3"]).to_csv()).h == H).all()


TWO = saved(lambda file: np.savez(file, up=H, down=H.conj()))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN.replace("a,right,0.0,0.00025\n", ""), "no row from charger 'right' to sensor 'a'"),
        (PLAIN.replace("0.00025", "NaN"), "not a number from charger 'right' to sensor 'a'"),
        (PLAIN.replace("0.00025", ""), "not a number from charger 'right' to sensor 'a'"),
        (PLAIN.replace("0.00025", "o.1"), "line 5 has 'o.1'"),
        (PLAIN + "\na,left,0.1,0", "line 4 and line 8 differ"),
        (PLAIN.replace("real,imag", "gain,phase"), "gain_db or magnitude with phase_deg"),
        (
            table("sensor,charger,magnitude,phase_deg", lambda h: (-40, 0)),
            "name the column gain_db",
        ),
        (PLAIN.replace(".", ","), "Decimal commas need ;"),
        ("1,1,0.1,0.2\n2,1,0.1,0.3", "no such header"),
        (MATRIX.replace("0.02", "20.5"), "probably unscaled"),
        (MATRIX.replace("2.5e-4j", ""), "not a number from charger 1 to sensor 1"),
        (MATRIX.replace(",2.5e-4j", ""), "line 2 has 1 values"),
        ("just words", "holds no channel"),
        (TWO, "--columns from=up"),
        (saved(lambda file: np.save(file, np.ones((2, 3, 4)))), "shape (2, 3, 4)"),
        (saved(lambda file: np.save(file, np.array([{}]))), "Python objects"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=f"^h.csv: .*{re.escape(message)}"):
        parsed(content)


def test_the_advice_picks_an_array():
    assert (parsed(TWO, columns="from=down").h == H.conj()).all()


@pytest.mark.parametrize(
    ("ids", "message"),
    [("abx", "no sensor 'x'"), ("ab", "sensor 'c', which the positions lack"), ("aab", "twice")],
)
def test_ids_that_do_not_match_are_refused_by_name(ids, message):
    with pytest.raises(InputError, match=message):
        parsed(PLAIN, sensors=Nodes(np.ones((len(ids), 2)), ids))


def test_position_files_give_aims_eirp_and_people(tmp_path):
    (tmp_path / "site.csv").write_text(
        "role,x,y,EIRP (dBm),Azimuth (rad),tilt_deg\n"
        f"charger,0,0,30,{np.pi / 2},10\ncharger,1,0,20,,\nsensor,2,0,,,\nperson,3,4,,,\n"
    )
    chargers = read_positions(tmp_path / "site.csv", role="chargers")
    assert chargers.to_dict() == {
        "points": [[0, 0], [1, 0]],
        "power_w": pytest.approx([1, 0.1]),
        "azimuth_deg": [90, ""],
        "tilt_deg": [10, ""],
        "eirp": True,
    }
    assert not read_positions(tmp_path / "site.csv", role="chargers", columns="power_dbm=4").eirp
    assert read_positions(tmp_path / "site.csv", role="people").points.tolist() == [[3, 4]]


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,Remarks\ns1,0.1j,0.2,checked\ns2,0.3,-0.4j,moved twice\n",
        "a,b,\n0.1j,0.2,s1\n0.3,-0.4j,s2\n",
    ],
)
def test_a_matrix_may_end_in_a_column_of_remarks_or_ids(text):
    channel = parse_channel(text.encode(), "h.csv")
    assert channel.h.tolist() == [[0.1j, 0.2], [0.3, -0.4j]]
    assert (channel.sensor_ids, channel.charger_ids) == (("s1", "s2"), ("a", "b"))
