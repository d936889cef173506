"""The folder of local data, and the record of the stack that is using it."""

import fcntl
import json
import os
import secrets
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO

import psutil

from chargesweep.errors import InputError


@dataclass
class Record:
    """What another command needs to find a stack, or to clear up after it."""

    pid: int
    url: str
    database_url: str
    broker_url: str
    socket_folder: str
    ready: bool = False
    queues: list[str] = field(default_factory=list)
    processes: list[tuple[int, float | str]] = field(default_factory=list)
    """Each with its ``birth``, since process ids are used again."""


class Home:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.expanduser().resolve()
        self._record = self.folder / "stack.json"

    @property
    def database_url(self) -> str:
        escaped = str(self.folder / "chargesweep.db").replace("%", "%25").replace("?", "%3F")
        return f"sqlite:///{escaped}"

    def lock(self) -> IO[str] | None:
        """Held until it is closed or its process dies. None if another process holds it."""
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            file = (self.folder / "stack.lock").open("a")
        except OSError as error:
            raise InputError(
                f"Cannot keep data in {self.folder}: {error.strerror}. "
                "Set CHARGESWEEP_HOME to a folder that you can write to."
            ) from None
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            return None
        return file

    def record(self) -> Record | None:
        try:
            return Record(**json.loads(self._record.read_text()))
        except (OSError, ValueError, TypeError):
            return None

    def running(self) -> Record | None:
        """The record of a stack that is up now."""
        record = self.record()
        if record is None or not record.ready:
            return None
        return record if any(still_running(*each) for each in record.processes) else None

    def write(self, record: Record) -> None:
        self._write_privately(self._record, json.dumps(asdict(record)))

    def forget(self) -> None:
        self._record.unlink(missing_ok=True)

    def secret_key(self) -> str:
        """Kept between starts, so that a form left open still works after one."""
        path = self.folder / "secret-key"
        if not path.exists():
            self._write_privately(path, secrets.token_hex(32))
        return path.read_text()

    @staticmethod
    def _write_privately(path: Path, text: str) -> None:
        draft = path.with_suffix(".draft")
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
            file.write(text)
        draft.replace(path)


def birth(pid: int) -> float | str:
    """Tells a process from a later one with its id, however the clock has been set meanwhile.

    On Linux, psutil's start time moves with the clock. The boot and the ticks since it do not.
    """
    if sys.platform != "linux":
        return psutil.Process(pid).create_time()
    boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    ticks = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[19]
    return f"{boot}+{ticks.decode()}"


def still_running(pid: int, started: float | str) -> bool:
    try:
        process = psutil.Process(pid)
        now = birth(pid) if isinstance(started, str) else process.create_time()
        same = now == started if isinstance(started, str) else abs(float(now) - started) < 2
        return same and process.status() != psutil.STATUS_ZOMBIE
    except (psutil.Error, OSError):
        return False
