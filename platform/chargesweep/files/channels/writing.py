"""Writes a channel in each format that is read."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from chargesweep.errors import InputError
from chargesweep.files.formats.cells import inert
from chargesweep.files.formats.text import FilePath
from chargesweep.limits import MAX_BYTES
from chargesweep.model.channel.given import Channel

ENDINGS = (".npz", ".npy", ".mat", ".csv", ".tsv", ".xlsx")
_HEADER = ("sensor", "charger", "real", "imag")


def channel_text(channel: Channel, separator: str = ",") -> str:
    """A row for each pair, sensor by sensor. Nodes without ids are numbered from 0."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(_rows(channel))
    return text.getvalue()


def write_channel(channel: Channel, path: FilePath) -> None:
    """In the format that the path ends with. Only .npz and .mat keep an uncertainty."""
    Path(path).write_bytes(channel_bytes(channel, Path(path)))


def channel_bytes(channel: Channel, path: Path) -> bytes:
    ending, file = path.suffix.lower(), io.BytesIO()
    parts = {"uncertainty": channel.uncertainty, "sensors": channel.sensor_ids}
    parts |= {"h": channel.h, "chargers": channel.charger_ids}
    arrays: dict[str, Any] = {name: np.array(p) for name, p in parts.items() if p is not None}
    if ending == ".npz":
        np.savez(file, **arrays)
    elif ending == ".npy":
        np.save(file, channel.h)
    elif ending == ".mat":
        from scipy.io import savemat

        savemat(
            file, {n: a.astype(object) if a.dtype.kind == "U" else a for n, a in arrays.items()}
        )
    elif ending == ".xlsx":
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet("channel")
        for row in _rows(channel):
            sheet.append(row)
        book.save(file)
    elif ending in ENDINGS:
        file.write(channel_text(channel, "," if ending == ".csv" else "\t").encode())
    else:
        raise InputError(f"{path}: end its name in {', '.join(ENDINGS[:-1])} or {ENDINGS[-1]}.")
    if len(content := file.getvalue()) > MAX_BYTES:
        remedy = "Use fewer nodes" if ending.startswith(".np") else "A .npz file is the smallest"
        raise InputError(
            f"{path}: would be larger than the {MAX_BYTES // 10**6} MB that can be read. {remedy}."
        )
    return content


def _rows(channel: Channel) -> Iterator[tuple[object, ...]]:
    sensors, chargers = (
        list(map(inert, ids)) if ids else range(count)
        for ids, count in zip((channel.sensor_ids, channel.charger_ids), channel.shape, strict=True)
    )
    yield _HEADER
    for sensor, row in zip(sensors, channel.h.tolist(), strict=True):
        for charger, value in zip(chargers, row, strict=True):
            yield sensor, charger, value.real + 0.0, value.imag + 0.0
