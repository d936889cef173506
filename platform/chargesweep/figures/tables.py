"""Writes typed columns as CSV or Parquet, a batch at a time."""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from queue import SimpleQueue
from threading import Event, Semaphore
from typing import Any, Literal

from chargesweep.files.formats.cells import inert
from chargesweep.model.parameters import Value
from chargesweep.sweeps.run_columns import Coded

Kind = Literal["text", "whole", "number", "boolean", "time"]
Column = Sequence[Any] | Coded
Batches = Iterable[Sequence[Column]]
"""Each batch is a list of equally long columns. None is a missing value."""

_ROW_GROUP = 20_000
_EPOCH, _MILLISECOND = datetime.fromtimestamp(0, UTC), timedelta(milliseconds=1)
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
    text = inert(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


_CSV_FORMS: dict[Kind, Callable[[Any], str]] = {
    "text": _csv_text,
    "whole": str,
    "number": str,
    "boolean": lambda cell: "true" if cell else "false",
    "time": iso_time,
}


def _csv_lines(columns: Sequence[Column], kinds: Iterable[Kind]) -> bytes:
    """Most columns repeat a few values, so each is written out once. ``csv`` does it every time."""
    written: list[Coded] = []
    for column, kind in zip(columns, kinds, strict=True):
        form = _CSV_FORMS[kind]
        values, codes = column if isinstance(column, Coded) else Coded.of(column)
        texts = ["" if value is None else form(value) for value in values]
        if written and len(written[-1].values) * len(texts) <= len(codes) / 16:
            before = written.pop()  # Neighbours with few pairs of values are written as one.
            codes = before.codes * len(texts) + codes
            texts = [f"{first},{second}" for first in before.values for second in texts]
        written.append(Coded(texts, codes))
    rows = zip(*(column.cells() for column in written), strict=True)
    return "\r\n".join([*map(",".join, rows), ""]).encode()


class Outbox(io.RawIOBase):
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
    """Text is stored as it is. arro3 pulls its batches, so it writes in a thread that is fed."""
    from arro3.core import Array, DataType, Field, RecordBatch, RecordBatchReader, Schema
    from arro3.io import write_parquet

    types = {
        "text": DataType.string(),
        "whole": DataType.int64(),
        "number": DataType.float64(),
        "boolean": DataType.bool(),
        "time": DataType.timestamp("ms", tz="UTC"),
    }
    schema = Schema([Field(name, types[kind]) for name, kind in kinds.items()])
    outbox: Any = Outbox()
    inbox: SimpleQueue[RecordBatch | None] = SimpleQueue()
    waiting, failed = Semaphore(0), Event()

    def array(column: Column, kind: Kind) -> Array:
        cells: Any = column.cells() if isinstance(column, Coded) else column
        if kind != "time":
            return Array(cells, types[kind])
        ticks = [cell and (cell - _EPOCH) // _MILLISECOND for cell in cells]
        return Array(ticks, types["whole"]).cast(types["time"])

    def fed() -> Any:
        while (batch := inbox.get()) is not None:
            yield batch
            waiting.release()

    def write() -> None:
        try:
            reader = RecordBatchReader.from_batches(schema, fed())
            write_parquet(reader, outbox, compression="zstd(1)", max_row_group_size=_ROW_GROUP)
        except BaseException:
            failed.set()
            waiting.release()
            raise

    with ThreadPoolExecutor(1, "parquet") as thread:
        writing = thread.submit(write)
        try:
            for columns in batches:
                inbox.put(RecordBatch(list(map(array, columns, kinds.values())), schema=schema))
                waiting.acquire()
                if failed.is_set():
                    break
                yield outbox.emptied()
        finally:
            inbox.put(None)
        writing.result()
    yield outbox.emptied()
