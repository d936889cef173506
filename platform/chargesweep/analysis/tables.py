"""Writes typed columns as CSV or Parquet, a batch at a time."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal

from chargesweep.model.parameters import Value

Kind = Literal["text", "whole", "number", "boolean", "time"]
Batches = Iterable[Sequence[Sequence[Any]]]
"""Each batch is a list of equally long columns. None is a missing value."""

_FORMULA_STARTS = ("=", "+", "-", "@")
_BOOLEANS = {True: "true", False: "false", None: None}


def kind_of(values: Sequence[Value]) -> Kind:
    if isinstance(values[0], bool | str):
        return "boolean" if isinstance(values[0], bool) else "text"
    whole = all(isinstance(value, int) and abs(value) < 2**63 for value in values)
    return "whole" if whole else "number"


def csv_chunks(kinds: Mapping[str, Kind], batches: Batches) -> Iterator[bytes]:
    """UTF-8, as RFC 4180 has it. Floats are written in full, and read back the same."""
    yield _csv_lines([spreadsheet_column(list(kinds), "text")])
    for columns in batches:
        yield _csv_lines(zip(*map(spreadsheet_column, columns, kinds.values()), strict=True))


def spreadsheet_column(cells: Sequence[Any], kind: Kind) -> Sequence[Any]:
    """A column as CSV holds it. Text that a spreadsheet would run gets a leading apostrophe."""
    if kind == "text":
        risky = {
            text: f"'{text}"
            for text in set(cells)
            if text and (text[0] in "\t\r" or text.lstrip().startswith(_FORMULA_STARTS))
        }
        return [risky.get(text, text) for text in cells] if risky else cells
    if kind == "boolean":
        return [_BOOLEANS[cell] for cell in cells]
    if kind == "time":
        # The runs of one batch of work share their time, and formatting one is slow.
        texts = {time: time.isoformat(timespec="milliseconds") for time in set(cells) if time}
        return list(map(texts.get, cells))
    return cells


def _csv_lines(rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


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
