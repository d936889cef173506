"""What a column's heading means: ``X (m)``, ``pos_x``, ``capacity_mJ``."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from chargesweep.model.nodes import Role

AXES = ("x", "y", "z")
METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 1e-3, "km": 1e3, "ft": 0.3048, "in": 0.0254}
MILLIJOULES = {"mj": 1.0, "uj": 1e-3, "j": 1e3, "kj": 1e6, "uwh": 3.6, "mwh": 3.6e3, "wh": 3.6e6}
WATTS = {"w": 1.0, "mw": 1e-3, "uw": 1e-6, "kw": 1e3}
UNITS = {*METRES, *MILLIJOULES, *WATTS, "dbm", "deg", "rad", "%", "px", "mah", "yd", "um", "mi"}

_SPELLINGS = {
    "m": "meter meters metre metres",
    "cm": "centimeter centimeters centimetre centimetres",
    "mm": "millimeter millimeters millimetre millimetres",
    "km": "kilometer kilometers kilometre kilometres",
    "ft": "foot feet",
    "in": "inch inches",
    "w": "watt watts",
    "j": "joule joules",
    "deg": "degree degrees °",
    "rad": "radian radians",
    "%": "percent pct",
    "px": "pixel pixels",
}
_UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
# Where two columns fit a field, the better name wins; names joined by | are equally good.
_NAMES = {
    "x": "x|xs|xd|px east|easting",
    "y": "y|ys|yd|py north|northing",
    "z": "z|zs|zd|pz height|altitude|alt|elevation|elev|up",
    "lat": "lat|latitude",
    "lon": "lon|lng|long|longitude",
    "id": "id name label uid mac eui64 address networkaddress no|nr|num|number index",
    "role": "role type|kind|class|category",
    "capacity_mj": "capacity|cap|energycapacity",
    "initial_mj": "initial|initialcharge|initialenergy|start|startcharge|startingcharge"
    "|startenergy|startingenergy|initcharge|initenergy charge|residualenergy",
    "power_w": "power|txpower|transmitpower|transmissionpower|eirp",
    "azimuth_deg": "azimuth|az|azimuthangle|antennaazimuth",
    "tilt_deg": "tilt|downtilt|tiltangle|antennatilt",
    "unit": "unit|units",
}
_FIELD_OF = {
    name: (field, rank)
    for field, names in _NAMES.items()
    for rank, equals in enumerate(names.split())
    for name in equals.split("|")
}
_PLACE = "positions?|pos|locations?|loc|coordinates?|coords?|coor|axis|points?|koordinate|坐标"
_OWNER = "node|mote|sensor|charger|device|station|ap|anchor"
_FILLER = re.compile(f"{_PLACE}|{_OWNER}|in|local|utm|gps|battery|above|floor|ground|value|of|true")
_JOINED = re.compile(f"(?:{_PLACE}|{_OWNER})?(x|y|z|id|name|type)(?:{_PLACE})?")
_ROLE_WORDS: dict[Role, str] = {
    "chargers": "charger|c|tx|transmitter|reader|powerbeacon",
    "sensors": "sensor|s|rx|receiver|node|sensornode|mote|tag",
    "people": "person|people|human|occupant",
}


@dataclass(frozen=True)
class Heading:
    """``field`` and ``unit`` are empty when the heading does not tell."""

    field: str = ""
    unit: str = ""
    rank: int = 0


def unit_named(text: str) -> str:
    word = unicodedata.normalize("NFKC", text).lower().replace("μ", "u").strip(" ()[]")
    word = word.removeprefix("in ").replace(" ", "")
    return _UNIT_OF.get(word, word)


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    text = unicodedata.normalize("NFKC", text[:200]).replace("μ", "u")
    unit = ""
    if bracket := re.search(r"(?<=.)[(\[]([^()\[\]]*)[)\]]", text):
        unit, text = unit_named(bracket[1]), text.replace(bracket[0], " ")
    words = re.findall(r"[^\W_]+|%", text)
    if not unit and len(words) > 1 and unit_named(words[-1]) in UNITS:
        unit = unit_named(words.pop())
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", " ".join(words)).lower().split()
    if not unit and len(words) > 1 and unit_named(words[-1]) in UNITS:
        unit = unit_named(words.pop())
    name = "".join(word for word in words if not _FILLER.fullmatch(word))
    if not unit and re.fullmatch("[xyz][cmk]m", name):
        name, unit = name[0], name[1:]
    if joined := _JOINED.fullmatch(name):
        name = joined[1]
    if re.fullmatch(_OWNER, "".join(words)):
        name = "number"
    field, rank = _FIELD_OF.get(name, ("", 0))
    return Heading(field, unit, rank)


def names_coordinates(cells: Iterable[object]) -> bool:
    fields = {heading(cell).field for cell in cells if isinstance(cell, str)}
    return {"x", "y"} <= fields or {"lat", "lon"} <= fields


def names_a_place(key: str) -> bool:
    """Whether a key such as ``position`` or ``coords_cm`` is one that holds points."""
    return bool(re.search(f"(?:^|[^a-z])(?:{_PLACE}|xyz?)(?:$|[^a-z])", key.lower()))


def role_named(cell: object) -> Role | None:
    word = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(cell)[:40]).lower())
    for role, words in _ROLE_WORDS.items():
        if re.fullmatch(f"(?:{words})s?", word):
            return role
    return None
