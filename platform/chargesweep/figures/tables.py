"""Writes typed columns as CSV or Parquet, a batch at a time."""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, Literal

from chargesweep.model.parameters import Value

Kind = Literal["text", "whole", "number", "boolean", "time"]
Batches = Iterable[Sequence[Sequence[Any]]]
"""Each batch is a list of equally long columns. None is a missing value."""

_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def kind_of(values: Sequence[Value]) -> Kind:
    if isinstance(values[0], bool | str):
        return "boolean" if isinstance(values[0], bool) else "text"
    whole = all(isinstance(value, int) and abs(value) < 2**63 for value in values)
    return "whole" if whole else "number"


def csv_chunks(kinds: Mapping[str, Kind], batches: Batches) -> Iterator[bytes]:
    """UTF-8, as RFC 4180 has it. Floats are written in full, and read back the same."""
    yield _csv_lines([[name] for name in kinds], ["text"] * len(kinds))
    for columns in batches:
        yield _csv_lines(columns, kinds.values())


def iso_time(time: datetime) -> str:
    return time.isoformat(timespec="milliseconds")


def _csv_text(text: str) -> str:
    """Text that a spreadsheet would run gets a leading apostrophe."""
    if text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


_CSV_FORMS: dict[Kind, Callable[[Any], str]] = {
    "text": _csv_text,
    "whole": str,
    "number": str,
    "boolean": lambda cell: "true" if cell else "false",
    "time": iso_time,
}


def _csv_lines(columns: Sequence[Sequence[Any]], kinds: Iterable[Kind]) -> bytes:
    """Most columns repeat a few values, so each is written out once. ``csv`` does it every time."""
    written = []
    for cells, kind in zip(columns, kinds, strict=True):
        form = _CSV_FORMS[kind]
        texts = {cell: "" if cell is None else form(cell) for cell in set(cells)}
        written.append(map(texts.__getitem__, cells))
    return "\r\n".join([*map(",".join, zip(*written, strict=True)), ""]).encode()


class _Outbox(io.RawIOBase):
    """A file that holds only what was written since it was last emptied."""

    def __init__(self) -> None:
        self.parts: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, content: Any) -> int:
        self.parts.append(bytes(content))
        return len(self.parts[-1])

    def emptied(self) -> bytes:
        parts, self.parts = self.parts, []
        return b"".join(parts)


def parquet_chunks(kinds: Mapping[str, Kind], batches: Batches) -> Iterator[bytes]:
    """One row group a batch. Text is stored as it is."""
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    types = {
        "text": pa.string(),
        "whole": pa.int64(),
        "number": pa.float64(),
        "boolean": pa.bool_(),
        "time": pa.timestamp("ms", "UTC"),
    }
    schema = pa.schema([(name, types[kind]) for name, kind in kinds.items()])
    outbox = _Outbox()
    with ParquetWriter(outbox, schema, compression="zstd") as writer:
        for columns in batches:
            writer.write_batch(pa.record_batch(list(columns), schema=schema))
            yield outbox.emptied()
    yield outbox.emptied()
