"""Reads a spec from a file or a preset, and puts the files that it names into it."""

from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from chargesweep.errors import InputError, unknown
from chargesweep.files.channels import read_channel
from chargesweep.files.choice import shared_origin
from chargesweep.files.formats.advice import advising
from chargesweep.files.formats.documents import parse_document
from chargesweep.files.formats.text import read_bytes
from chargesweep.files.harvesters import read_harvester
from chargesweep.files.instances import nodes_from
from chargesweep.files.positions import EVERY_ROLE, ROLES, read_positions
from chargesweep.model.channel.given import Channel
from chargesweep.model.parameters import Parameter
from chargesweep.sweeps.spec import Spec, spec_from

STARTER = "starter"
"""The preset that an empty dashboard offers."""

_FILE_KEYS = {
    "file": Parameter("file", "string", ""),
    "columns": Parameter("columns", "string", ""),
    "scale": Parameter("scale", "number", 1.0),
}


def preset_texts() -> dict[str, str]:
    """Each preset's TOML, by name."""
    folder = files("chargesweep.sweeps") / "presets"
    return {
        file.name.removesuffix(".toml"): file.read_text(encoding="utf-8")
        for file in sorted(folder.iterdir(), key=lambda file: file.name)
        if file.name.endswith(".toml")
    }


def preset(name: str) -> Spec:
    texts = preset_texts()
    if name not in texts:
        raise unknown("preset", name, texts)
    return spec_from(parse_document(texts[name].encode(), f"{name}.toml"))


def load_spec(source: str | Path | Mapping[str, Any] | Spec) -> Spec:
    """A spec that is ready to send, from a file, a preset's name or a table.

    This reads the files that the spec names, so it is for clients: never call it in a request.
    """
    if isinstance(source, Spec):
        return source
    if isinstance(source, Mapping):
        return _with_points(source, Path())
    path = Path(source)
    if not path.suffix and len(path.parts) == 1 and not path.is_file():
        return preset(str(source))
    data = parse_document(read_bytes(path), str(path))
    return _with_points({"name": path.stem, **data}, path.parent)


def _with_points(data: Mapping[str, Any], folder: Path) -> Spec:
    spec = spec_from(data)
    site = dict(spec.site)
    origin = shared_origin([str(v.get("columns")) for v in site.values() if isinstance(v, Mapping)])
    for name in sorted(site, key="channel".__eq__):  # The channel is fitted to the positions.
        try:
            with advising(prefix=None, origin=origin):
                site[name] = _part(name, site, folder)
        except InputError as error:
            raise error.within(f"site.{name}") from None
    return spec_from({**data, "site": site}) if site else spec


def _part(name: str, site: Mapping[str, Any], folder: Path) -> Any:
    value = site[name]
    if name == "channel" and (hasattr(value, "tolist") or isinstance(value, list)):
        return Channel(value).to_dict()
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, str | Path):
        value = {"file": str(value)}
    if not (isinstance(value, Mapping) and "file" in value):
        return value
    keys = ["file", "columns"] if name in ("harvester", "channel") else list(_FILE_KEYS)
    for key in value:
        if key not in keys:
            raise unknown("key", key, keys)
        _FILE_KEYS[key].check(value[key])
    path = folder / Path(value["file"].replace("\\", "/")).expanduser()
    if name == "harvester":
        return read_harvester(path, columns=value.get("columns")).to_dict()
    if name == "channel":
        nodes = {role: nodes_from(site[role], role) for role in ROLES if role in site}
        return read_channel(path, columns=value.get("columns"), **nodes).to_dict()
    role = next((each for each in EVERY_ROLE if each == name), None)
    columns, scale = value.get("columns"), value.get("scale", 1.0)
    return read_positions(path, role=role, columns=columns, scale=scale).to_dict()
