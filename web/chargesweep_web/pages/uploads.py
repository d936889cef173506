"""The form's real site. What was read from each file travels in the form, so nothing is stored."""

import logging
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

from pydantic import BaseModel, ValidationError
from werkzeug.datastructures import FileStorage

from chargesweep.errors import InputError
from chargesweep.files.channels import oriented, parse_channel
from chargesweep.files.choice import shared_origin
from chargesweep.files.formats.advice import advising
from chargesweep.files.formats.text import notices
from chargesweep.files.harvesters import parse_harvester
from chargesweep.files.instances import channel_from, nodes_from
from chargesweep.files.positions import EVERY_ROLE, ROLES, parse_positions, roles_in
from chargesweep.model.parameters import Parameter

Slot = Literal["sensors", "chargers", "both", "harvester", "channel", "people"]
SLOTS: dict[Slot, str] = {
    "sensors": "Sensors",
    "chargers": "Chargers",
    "both": "One file with both, told apart by a role column",
    "harvester": "Harvester: a table of efficiency against input power",
    "channel": "Channel: measured, ray-traced or learnt",
    "people": "People, for their exposure",
}
_SCALE = Parameter("scale", "number", 1.0)


class Upload(BaseModel):
    """``parts`` go into the spec's ``site``. A problem blocks the sweep until it is mended."""

    source: str
    parts: dict[str, Any] = {}
    remarks: list[str] = []
    problem: str = ""


Uploads = dict[Slot, Upload]


def uploads_in(form: Mapping[str, str]) -> Uploads:
    try:
        texts = {slot: form.get(f"site.{slot}") for slot in SLOTS}
        return {slot: Upload.model_validate_json(text) for slot, text in texts.items() if text}
    except ValidationError:
        raise InputError("The form's site is damaged. Reload the page.") from None


def uploads_of(site: Mapping[str, Any], source: str) -> Uploads:
    return {slot: Upload(source=source, parts={slot: site[slot]}) for slot in SLOTS if slot in site}


def site_of(uploads: Uploads) -> dict[str, Any]:
    return {name: part for upload in uploads.values() for name, part in upload.parts.items()}


def with_file(uploads: Uploads, slot: Slot, file: FileStorage, form: Mapping[str, str]) -> Uploads:
    """The new file replaces whatever gave the same parts before."""
    name = (file.filename or "upload")[-200:]
    columns, scale = (form.get(f"site.{slot}.{key}", "").strip() for key in ("columns", "scale"))
    try:
        typed = [form.get(f"site.{each}.columns") for each in SLOTS]
        with _remarks() as remarks, advising(origin=shared_origin(typed)):
            parts = _read(
                slot, file.read(), name, columns or None, float(_SCALE.parse(scale or "1"))
            )
    except InputError as error:
        return uploads | {slot: Upload(source=name, problem=str(error))}
    kept: Uploads = {}
    for other, upload in uploads.items():
        left = {role: part for role, part in upload.parts.items() if role not in parts}
        if left or upload.problem:
            kept[other] = upload.model_copy(update={"parts": left})
    read = Upload(source=name, parts=parts, remarks=list(dict.fromkeys(remarks)))
    return _with_channel_oriented(kept | {slot: read})


def _with_channel_oriented(uploads: Uploads) -> Uploads:
    """The channel may come before the positions that it must fit, or after them."""
    site = site_of(uploads)
    if "channel" not in site:
        return uploads
    chargers, sensors = (nodes_from(site[role], role) if role in site else None for role in ROLES)
    with _remarks() as remarks:
        parts = {"channel": oriented(channel_from(site["channel"]), chargers, sensors).to_dict()}
    old = uploads["channel"]
    return uploads | {
        "channel": Upload(source=old.source, parts=parts, remarks=old.remarks + remarks)
    }


def _read(slot: Slot, data: bytes, name: str, columns: str | None, scale: float) -> dict[str, Any]:
    if slot == "harvester":
        return {slot: parse_harvester(data, name, columns=columns).to_dict()}
    if slot == "channel":
        return {slot: parse_channel(data, name, columns=columns).to_dict()}
    roles = roles_in(data, name, columns=columns) if slot == "both" else {slot}
    if slot == "both" and not roles >= set(ROLES):
        raise InputError(
            f"{name}: does not mark both chargers and sensors. Add a role column, or upload it "
            "as one of the two."
        )
    return {
        role: parse_positions(data, name, role=role, columns=columns, scale=scale).to_dict()
        for role in EVERY_ROLE
        if role in roles
    }


@contextmanager
def _remarks() -> Iterator[list[str]]:
    """What the reader passed over in this request's file. It tells a logger that all share."""
    heard: list[str] = []
    thread = threading.get_ident()

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                heard.append(record.getMessage())

    listener = Listener()
    notices.addHandler(listener)
    try:
        yield heard
    finally:
        notices.removeHandler(listener)
