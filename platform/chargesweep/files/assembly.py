"""Puts one instance together from the files that a user has."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from chargesweep.errors import InputError
from chargesweep.files.choice import shared_origin
from chargesweep.files.formats.advice import advising
from chargesweep.files.formats.detection import document_in
from chargesweep.files.formats.text import FilePath, naming, read_bytes
from chargesweep.files.instances import instance_from
from chargesweep.files.positions import ROLES, parse_positions, roles_in
from chargesweep.model.instance import Instance
from chargesweep.model.nodes import Nodes, Role


@dataclass(frozen=True)
class Source:
    """Where one role's points come from, and how to read them. No path means the whole file."""

    path: FilePath | None = None
    columns: str | None = None
    scale: float = 1.0


def assemble(whole: FilePath | None, sources: Mapping[Role, Source]) -> Instance:
    """``whole`` is an instance, or positions of both roles. A role's file replaces its part."""
    paths = {role: sources[role].path or whole for role in ROLES}
    if None in paths.values():
        raise InputError("name an INSTANCE, or both --sensors and --chargers.")
    # Each file is read once, since a pipe cannot be read again.
    content = {str(path): read_bytes(path) for path in {whole, *paths.values()} if path}
    base = None if whole is None else _instance_in(content[str(whole)], str(whole))
    nodes: dict[Role, Nodes] = {}
    if base is not None:
        nodes = {"chargers": base.charger_nodes, "sensors": base.sensor_nodes}
        if set(sources.values()) != {Source()} and not any(s.path for s in sources.values()):
            raise InputError(
                f"{whole} is an instance, and --columns and --scale are for positions."
            )
    elif whole is not None and all(source.path for source in sources.values()):
        raise InputError(f"--sensors and --chargers leave nothing to read from {whole}.")
    shared = len({(str(paths[role]), sources[role].columns) for role in ROLES}) == 1
    origin = shared_origin([source.columns for source in sources.values()])
    for role in ROLES:
        source, name = sources[role], str(paths[role])
        if base is not None and source.path is None:
            continue
        data = content[name]
        if shared and not roles_in(data, name, columns=source.columns):
            raise InputError(
                f"{name}: does not tell chargers from sensors. Add a column named role that holds "
                "charger or sensor, or pass one file to --sensors and another to --chargers."
            )
        # --columns would apply to the other role's file too, and might spoil that.
        with advising(prefix="--" if shared else f"--{role[:-1]}-", origin=origin):
            nodes[role] = parse_positions(
                data, name, role=role, columns=source.columns, scale=source.scale
            )
    if base is None:
        return Instance(nodes["chargers"], nodes["sensors"])
    return Instance(nodes["chargers"], nodes["sensors"], base.physics, base.harvester)


def _instance_in(data: bytes, name: str) -> Instance | None:
    """None for a position file. Whatever may be an instance is held to an instance's rules."""
    with naming(name):
        document = document_in(data, name)
        if not isinstance(document, dict) or _only_positions(document):
            return None
        return instance_from(document)


def _only_positions(document: dict[str, Any]) -> bool:
    records = [
        key
        for key, value in document.items()
        if isinstance(value, list) and value and isinstance(value[0], dict) and key != "schedule"
    ]
    return bool(records) and set(document) <= {*records, *ROLES, "name"}
