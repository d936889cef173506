"""The scenario files of other tools: TSPLIB, Cooja and ns-2."""

import math
import re
from collections.abc import Iterator
from itertools import islice

from chargesweep.errors import InputError, quoted
from chargesweep.files.formats.cells import is_blank, number
from chargesweep.files.formats.tables import MAX_POINTS, TOO_MANY, Row, Table
from chargesweep.files.formats.text import notices

_HEADER = ("id", "x", "y", "z")
_NS2_AXIS = re.compile(r"\sset\s++[XYZ]_\s++[^\s\]]")
_NS2_SETTING = re.compile(r"\s*\$(\S+)\s+set\s+([XYZ])_\s+(.*)")


def tsplib_table(text: str) -> Table:
    section = re.search(r"NODE_COORD_SECTION.*", text) or re.search(r"DISPLAY_DATA_SECTION.*", text)
    if section is None:
        raise InputError("is a TSPLIB file with distances only: it has no NODE_COORD_SECTION.")
    rows: list[Row] = []
    for place, line in _lines(text, section.end()):
        if re.match(r"\s*(?:EOF|-1\s*$|[A-Z_]+_SECTION|[A-Z_]+\s*:)", line):
            break
        rows.append(Row(place, line.split(maxsplit=5)))
        if len(rows[-1].cells) not in (3, 4) or len(rows[-1].cells) != len(rows[0].cells):
            raise InputError(f"{place} ({quoted(line)}) must be a node's number and coordinates.")
        if len(rows) > MAX_POINTS:
            raise InputError(TOO_MANY)
    stated = re.search(r"(?m)^[ \t]*+DIMENSION[ \t:]+([0-9]{1,12})", text)
    if stated and int(stated[1]) != len(rows):
        raise InputError(
            f"has DIMENSION {stated[1]}, but {len(rows)} nodes. Is it cut short? "
            "If not, correct DIMENSION."
        )
    kind = re.search(r"EDGE_WEIGHT_TYPE[ \t:]+(GEOM?)", text)
    if kind is None:
        return Table(rows, _HEADER[: len(rows[0].cells)] if rows else ())
    if kind[1] == "GEO":
        rows = [Row(row.place, [row.cells[0], *map(_degrees, row.cells[1:3])]) for row in rows]
    return Table(rows, ("id", "lat", "lon"))


def _degrees(cell: object) -> object:
    """TSPLIB's GEO writes degrees and minutes as DDD.MM."""
    value = number(cell)
    return cell if value is None else math.trunc(value) + math.modf(value)[0] * 100 / 60


def cooja_table(text: str) -> Table:
    from defusedxml import DefusedXmlException, ElementTree

    if text.count("<") > 40 * MAX_POINTS:
        raise InputError(TOO_MANY)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError("declares XML entities, which are not read. Remove its DOCTYPE.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"is not valid XML: {error}. Save it again from Cooja.") from None
    # Plug-ins list motes too, by number; newer Cooja keeps the real ones inside their type.
    motes = [
        mote
        for simulation in ([root] if root.tag == "simulation" else root.findall("simulation"))
        for part in simulation
        for mote in ([part] if part.tag == "mote" else part.findall("mote"))
    ]
    if not motes:
        raise InputError("is XML, but not a Cooja simulation with motes. Save the points as CSV.")
    rows = []
    for count, mote in enumerate(motes, 1):
        pos = mote.find("interface_config/pos")
        values = {name: mote.findtext(f"interface_config/{name}") for name in _HEADER}
        values |= {} if pos is None else pos.attrib
        rows.append(Row(f"mote {count}", [values[name] for name in _HEADER]))
    return _simulated(rows)


def ns2_table(text: str) -> Table:
    nodes: dict[str, tuple[str, dict[str, str]]] = {}
    for count, (place, command) in enumerate(_ns2_commands(text)):
        if count > 6 * MAX_POINTS:
            raise InputError(TOO_MANY)
        setting = _NS2_SETTING.match(command)
        if setting is None and re.search(r"\sat\s", command):
            continue  # A later move.
        value = setting[3].partition("#")[0].strip(' \t"') if setting else ""
        if setting is None or "$" in setting[1] or number(value) is None:
            raise InputError(
                f"{place} ({quoted(command.strip())}) computes a position, and Tcl is never run "
                "here. Give a scenario with plain numbers, as setdest writes it."
            )
        node, axis = setting[1], setting[2]
        _, known = nodes.setdefault(node, (place, {}))
        if known.setdefault(axis, value) != value and number(known[axis]) != number(value):
            raise InputError(f"{place} sets {axis}_ of {quoted(node)} a second time. Keep one.")
    if "setdest" in text:
        notices.warning("The scenario moves its nodes; their starting positions were read.")
    rows = [
        Row(place, [re.sub(r"^\w+\((\w+)\)$", r"\1", node), *map(known.get, "XYZ")])
        for node, (place, known) in nodes.items()
    ]
    return _simulated(rows)


def _ns2_commands(text: str) -> Iterator[tuple[str, str]]:
    """The commands that set a node's coordinate, with their lines."""
    for place, line in _lines(text):
        for command in line.split(";") if _NS2_AXIS.search(line) else ():
            if command.lstrip().startswith("#"):
                break
            if "set" in command and _NS2_AXIS.search(command):
                yield place, command


def _simulated(rows: list[Row]) -> Table:
    """Simulators give a flat field a height of 0, and take a height left out as 0."""
    if all(is_blank(row.cells[3]) or number(row.cells[3]) == 0 for row in rows):
        return Table([Row(row.place, row.cells[:3]) for row in rows], _HEADER[:3])
    return Table([Row(row.place, [*row.cells[:3], row.cells[3] or 0]) for row in rows], _HEADER)


def _lines(text: str, start: int = 0) -> Iterator[tuple[str, str]]:
    skipped = text.count("\n", 0, start) + (start > 0)
    for count, line in islice(enumerate(text.split("\n"), 1), skipped, None):
        if line.strip():
            yield f"line {count}", line
