"""What a runner and its child say to each other, over pipes and a page of shared memory."""

import mmap
import os
import pickle
import struct
from collections.abc import Mapping
from typing import Any, NamedTuple

from chargesweep.sweeps.outcomes import Kept

_LENGTH = struct.Struct("<Q")

IDLE, COMPILING = 0.0, -1.0


class Job(NamedTuple):
    """The child answers with lists of Outcomes, one for each run in order, and then None.

    After ``deadline`` (on the child's time.monotonic) it starts no further run.
    """

    plan_json: str | None
    """None if it is the last job's."""
    positions: list[int]
    deadline: float
    kept: Mapping[int, Kept] = {}
    """By position, the runs that are only to be measured."""


class Stopwatch:
    """When the scheduler's present call began, or else IDLE or COMPILING.

    Shared memory costs a run no system call, and can be read while the child hangs.
    """

    SIZE = 32
    PAUSED = 1
    """The cell that holds how long the child has been suspended in all."""
    ASIDE = 2
    """The cell that is 1 if the call is that of a layout, a channel model or a metric."""
    POSITION = 3
    """The cell that holds the latest run begun. Small ones before it may be yet unanswered."""

    def __init__(self, descriptor: int) -> None:
        self.cells = memoryview(mmap.mmap(descriptor, self.SIZE)).cast("d")

    def get(self) -> float:
        return self.cells[0]

    def set(self, value: float) -> None:
        self.cells[0] = value


def send(descriptor: int, message: object) -> None:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    rest = memoryview(_LENGTH.pack(len(body)) + body)
    while rest:
        rest = rest[os.write(descriptor, rest) :]


class Inbox:
    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self.closed = False
        self._buffer = bytearray()

    def read(self) -> list[Any]:
        """One read from the pipe, and the messages that it completes."""
        chunk = os.read(self.descriptor, 1 << 16)
        self.closed = not chunk
        self._buffer += chunk
        messages, start = [], 0
        while len(self._buffer) - start >= _LENGTH.size:
            body = start + _LENGTH.size
            end = body + _LENGTH.unpack_from(self._buffer, start)[0]
            if end > len(self._buffer):
                break
            messages.append(pickle.loads(self._buffer[body:end]))
            start = end
        del self._buffer[:start]
        return messages
