"""Puts one instance together from the files that a user has."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from chargesweep.errors import InputError
from chargesweep.files.channels import read_channel
from chargesweep.files.choice import shared_origin
from chargesweep.files.formats.advice import advising
from chargesweep.files.formats.detection import document_in
from chargesweep.files.formats.text import FilePath, naming, notices, read_bytes
from chargesweep.files.instances import instance_from
from chargesweep.files.positions import ROLES, parse_positions, roles_in
from chargesweep.files.unplaced import unplaced_in
from chargesweep.model.channel.given import Channel
from chargesweep.model.instance import Instance
from chargesweep.model.nodes import Nodes, Role
from chargesweep.model.streams import Draw


@dataclass(frozen=True)
class Source:
    """Where one role's points come from, and how to read them. No path means the whole file."""

    path: FilePath | None = None
    columns: str | None = None
    scale: float = 1.0


_NO_FILE, _FIRST_DRAW = Source(), Draw()


def assemble(
    whole: FilePath | None,
    sources: Mapping[Role, Source],
    channel: Source = _NO_FILE,
    draw: Draw = _FIRST_DRAW,
) -> Instance:
    """``whole`` is an instance, or positions of both roles. Another file replaces its part.

    ``draw`` seeds the fading of an instance that states no seed of its own.
    """
    paths = {role: sources[role].path or whole for role in ROLES}
    if None in paths.values() and channel.path is None:
        raise InputError("name an INSTANCE, or both --sensors and --chargers, or a --channel.")
    # Each file is read once, since a pipe cannot be read again.
    named = {whole, *(source.path for source in sources.values())}
    content = {str(path): read_bytes(path) for path in named if path}
    base = None if whole is None else _instance_in(content[str(whole)], str(whole), draw)
    if base is not None:
        if set(sources.values()) != {Source()} and not any(s.path for s in sources.values()):
            raise InputError(
                f"{whole} is an instance, and --columns and --scale are for positions."
            )
        whole = None
    elif whole is not None and all(sources[role].path for role in ROLES):
        raise InputError(f"--sensors and --chargers leave nothing to read from {whole}.")
    has_channel = channel.path is not None or (base is not None and base.channel is not None)
    parts: dict[str, Any] = {**_nodes(content, whole, sources, has_channel)}
    if channel.path is None:
        if base is not None and base.channel is not None:
            parts["channel"] = _named(base.channel, base)
        return Instance(**parts, draw=draw) if base is None else base.changed(**parts)
    if base is not None and base.channel is not None:  # Bare numbers belong to the old channel.
        own = {"chargers": base.charger_nodes, "sensors": base.sensor_nodes}
        parts = {role: nodes if nodes.to_dict() else None for role, nodes in own.items()} | parts
    elif base is not None:
        base = base.changed(**parts)
        parts = {"chargers": base.charger_nodes, "sensors": base.sensor_nodes}
    with advising(prefix="--channel-"):
        nodes = {role: parts.get(role) for role in ROLES}
        given = read_channel(channel.path, columns=channel.columns, **nodes)
    if base is None:
        return Instance(**parts, channel=given)
    if base.physics.modelled:
        notices.warning("The channel replaces the instance's %s.", ", ".join(base.physics.modelled))
    return base.changed(**parts, channel=given) if base.channel else base.with_channel(given)


def _named(channel: Channel, base: Instance) -> Channel:
    """With its instance's ids, by which the nodes of another file find their rows and columns."""
    sensors, chargers = (
        ids if ids and len(set(ids)) == len(ids) else None
        for ids in (base.sensor_nodes.ids, base.charger_nodes.ids)
    )
    return Channel(channel.h, channel.uncertainty, sensor_ids=sensors, charger_ids=chargers)


def _nodes(
    content: Mapping[str, bytes],
    whole: FilePath | None,
    sources: Mapping[Role, Source],
    has_channel: bool,
) -> dict[str, Nodes]:
    """Those in each role's own file, or else in the position file ``whole``."""
    paths = {role: source.path or whole for role, source in sources.items()}
    shared = len({(str(paths[role]), sources[role].columns) for role in ROLES}) == 1
    origin = shared_origin([source.columns for source in sources.values()])
    nodes: dict[str, Nodes] = {}
    for role, source in sources.items():
        if (path := paths[role]) is None:
            continue
        data, name = content[str(path)], str(path)
        plain = has_channel and source == Source(path)
        if plain and (unplaced := unplaced_in(data, name, role)):
            nodes[role] = unplaced
            continue
        if role == "people":
            if not (source.path or role in roles_in(data, name, columns=source.columns)):
                continue
        elif shared and not roles_in(data, name, columns=source.columns):
            raise InputError(
                f"{name}: does not tell chargers from sensors. Add a column named role that holds "
                "charger or sensor, or pass one file to --sensors and another to --chargers."
            )
        # --columns would apply to the other role's file too, and might spoil that.
        prefix = "--" if shared or role == "people" else f"--{role[:-1]}-"
        with advising(prefix=prefix, origin=origin):
            nodes[role] = parse_positions(
                data, name, role=role, columns=source.columns, scale=source.scale
            )
    return nodes


def _instance_in(data: bytes, name: str, draw: Draw) -> Instance | None:
    """None for a position file. Whatever may be an instance is held to an instance's rules."""
    with naming(name):
        document = document_in(data, name)
        if not isinstance(document, dict) or _only_positions(document):
            return None
        return instance_from(draw.to_dict() | document)


def _only_positions(document: dict[str, Any]) -> bool:
    records = [
        key
        for key, value in document.items()
        if isinstance(value, list) and value and isinstance(value[0], dict) and key != "schedule"
    ]
    return bool(records) and set(document) <= {*records, *ROLES, "name"}
