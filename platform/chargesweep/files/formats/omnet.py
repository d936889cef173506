"""OMNeT++ configurations: Castalia's ``xCoor``, and INET's ``mobility.initialX``."""

import re
from fnmatch import fnmatchcase
from typing import NamedTuple

from chargesweep.errors import InputError, quoted
from chargesweep.files.formats.cells import number
from chargesweep.files.formats.headings import METRES
from chargesweep.files.formats.tables import MAX_POINTS, TOO_MANY, Row, Table
from chargesweep.files.formats.text import notices

SIGN = re.compile(r"\.(?:([xyz])Coor|initial([XYZ]))[ \t]*=")
_SECTION = re.compile(r"\[(?:Config\s+)?([^\]]+)\]")
_RANGE = re.compile(r"\[(\d{1,6})\.\.(\d{1,6})\]")
_LENGTH = re.compile(rf"([-+.\deE]{{1,40}})\s*({'|'.join(METRES)})?")
_MOST_PATTERNS = 50
_MOST_SECTIONS = 50


class _Setting(NamedTuple):
    place: str
    node: str
    """Its path below the network, which may hold wildcards."""
    axis: str
    value: str


def omnet_tables(text: str) -> list[Table]:
    """One for each section that places nodes, with what it inherits."""
    sections: dict[str, list[_Setting]] = {"General": []}
    parents: dict[str, list[str]] = {}
    section, count = "General", 0
    for at, whole in enumerate(text.split("\n"), 1):
        line = whole[:1000].partition("#")[0].strip()
        if named := _SECTION.fullmatch(line):
            section = named[1].strip()
        elif extended := re.match(r"extends\s*=(.*)", line):
            parents[section] = [name.strip() for name in extended[1].split(",")]
        elif line.startswith("include "):
            notices.warning("The file that line %d includes was not read.", at)
        elif sign := SIGN.search(line):
            path = re.sub(r"\.mobility\w*$", "", line[: sign.start()])
            axis, value = (sign[1] or sign[2]).lower(), line[sign.end() :].strip(" \t;")
            nodes = _expanded(re.sub(r"^\*\*(?=\w)", "*.", path).partition(".")[2] or "*")
            sections.setdefault(section, []).extend(
                _Setting(f"line {at}", node, axis, value) for node in nodes
            )
            if (count := count + len(nodes)) > 6 * MAX_POINTS or len(sections) > _MOST_SECTIONS:
                raise InputError(TOO_MANY)
    tables = []
    for name in (name for name in sections if sections[name]):
        order = [name]
        for each in order:
            order += [parent for parent in parents.get(each, []) if parent not in order]
        inherited = [
            s for each in dict.fromkeys([*order, "General"]) for s in sections.get(each, [])
        ]
        tables.append(_table(inherited, name))
    stated = re.search(r"(?m)^[^#\n]{0,80}\.num(?:Nodes|Hosts)[ \t]*=[ \t]*(\d{1,9})", text)
    if stated and len(tables) == 1 and int(stated[1]) > len(tables[0].rows):
        notices.warning("Only %d of the %s nodes have a position.", len(tables[0].rows), stated[1])
    return tables


def _expanded(node: str) -> list[str]:
    span = _RANGE.search(node)
    if span is None:
        return [node]
    indices = range(int(span[1]), int(span[2]) + 1)[: MAX_POINTS + 1]
    return [node.replace(span[0], f"[{index}]") for index in indices]


def _table(settings: list[_Setting], name: str) -> Table:
    """As in OMNeT++, the first line that matches a node decides."""
    nodes: dict[str, dict[str, _Setting]] = {s.node: {} for s in settings if "*" not in s.node}
    patterns = [each for each in settings if "*" in each.node]
    if len(patterns) > _MOST_PATTERNS:
        raise InputError(f"has over {_MOST_PATTERNS} positions with wildcards, which is the limit.")
    for each in settings:
        pattern = each.node.replace("[", "[[]")
        for node in (
            (n for n in nodes if fnmatchcase(n, pattern)) if "*" in pattern else [each.node]
        ):
            nodes[node].setdefault(each.axis, each)
    for each in (each for each in patterns if each.axis != "z"):
        if not nodes:
            raise _computed(each)
        notices.warning("Nodes that only the wildcard on %s places were not read.", each.place)
    heights = any(_metres(known["z"]) != "0" for known in nodes.values() if "z" in known)
    rows = []
    for node, known in nodes.items():
        place = next(iter(known.values())).place
        if missing := {"x", "y"} - set(known):
            raise InputError(f"{place} places {quoted(node)}, but no line sets its {min(missing)}.")
        cells = [_metres(known[axis]) if axis in known else "0" for axis in "xyz"[: 2 + heights]]
        rows.append(Row(place, [node, *cells]))
    return Table(rows, ("id", "x (m)", "y (m)", "z (m)")[: 3 + heights], name)


def _metres(setting: _Setting) -> str:
    length = _LENGTH.fullmatch(setting.value)
    value = number(length[1]) if length else None
    if length is None or value is None:
        raise _computed(setting)
    return "0" if value == 0 else f"{value!r} {length[2] or 'm'}"


def _computed(setting: _Setting) -> InputError:
    return InputError(
        f"{setting.place} ({quoted(setting.value)}) leaves positions to the simulator, which is "
        "never run here. Give each node plain numbers, as in *.host[0].mobility.initialX = 1.5m."
    )
