"""Files that are too large, too deep, or not there."""

import io
import zipfile

import pytest

from chargesweep.errors import InputError
from chargesweep.files.formats.documents import parse_document
from chargesweep.files.formats.text import read_bytes
from chargesweep.files.positions import parse_positions
from chargesweep.limits import MAX_BYTES, MAX_SENSORS

ALIASES = "a0: &a0 [1, 2]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 20)
)
DEEP_ALIASES = "a0: &a0 [1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 99))
ENTITIES = '<?xml version="1.0"?><!DOCTYPE s [<!ENTITY a "aaaa">]><simconf>&a;</simconf>'
CASES = {
    "bytes.csv": (" " * (MAX_BYTES + 1), "10 MB"),
    "rows.csv": ("1,2\n" * 500_000, "20,000 sensors"),
    "wide.csv": ("1," * 500_000, "line 1 is too long"),
    "rows.json": ("[" + "[1,2]," * 30_000 + "[1,2]]", "20,000 sensors"),
    "deep.json": ("[" * 100_000, "nested"),
    "deep.yaml": ("[" * 100_000, "nest"),
    "aliases.yaml": (ALIASES, "expands to more than"),
    "deep-aliases.yaml": (DEEP_ALIASES, "nested"),
    "loop.yaml": ("&a [*a]", "alias to nothing"),
    "entities.csc": (ENTITIES, "entities"),
}


@pytest.mark.parametrize("name", CASES)
def test_position_files(name):
    text, message = CASES[name]
    with pytest.raises(InputError, match=message):
        parse_positions(text.encode(), name)


@pytest.mark.parametrize(
    ("start", "unit", "end"),
    [("", '{"a":', ""), ("a = ", "[", ""), ("a = ", "{b = ", ""), ("", "a.", "a = 1")],
)
def test_deep_documents(start, unit, end):
    with pytest.raises(InputError, match="nested"):
        parse_document((start + unit * 50_000 + end).encode(), "spec")


def test_a_zip_bomb_is_refused_unopened():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(31_000_000))
    with pytest.raises(InputError, match="unpacks to more than"):
        parse_positions(file.getvalue(), "a.xlsx")


def test_the_most_sensors_are_read_but_are_too_many_chargers():
    data = "".join(f"{count},0.5\n" for count in range(MAX_SENSORS)).encode()
    assert len(parse_positions(data, "a.csv", role="sensors")) == MAX_SENSORS
    with pytest.raises(InputError, match="limit is 1,000"):
        parse_positions(data[:20_000].rpartition(b"\n")[0], "a.csv", role="chargers")


def test_paths_that_cannot_be_read(tmp_path):
    cases = {tmp_path / "none": "no such file", tmp_path: "is a folder", "/dev/zero": "10 MB"}
    for path, message in (cases | {"a\0b": "cannot be read"}).items():
        with pytest.raises(InputError, match=message):
            read_bytes(path)
