"""A process with all that it has started: their memory, their CPU time, and signals to them."""

import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_KERNEL_LISTS_CHILDREN = Path("/proc/thread-self/children").exists()


def descendants(pid: int) -> Iterator[psutil.Process]:
    """psutil reads every process on the machine, so the kernel's own lists come first."""
    with suppress(OSError, psutil.Error):
        if not _KERNEL_LISTS_CHILDREN:
            yield from psutil.Process(pid).children(recursive=True)
            return
        for thread in Path(f"/proc/{pid}/task").iterdir():
            with suppress(OSError):
                for child in map(int, (thread / "children").read_text().split()):
                    with suppress(psutil.Error):
                        yield psutil.Process(child)
                    yield from descendants(child)


def memory_mb(process: psutil.Process) -> float:
    """A descendant counts with the pages that are its alone, since a fork shares the rest."""
    total = 0
    with suppress(psutil.Error):
        total += process.memory_info().rss
    for each in descendants(process.pid):
        with suppress(psutil.Error):
            try:
                total += each.memory_full_info().uss
            except psutil.AccessDenied:
                total += each.memory_info().rss
    return total / 1e6


def signal_all(pid: int, number: int) -> None:
    """To the process's group, and to descendants that have left it."""
    members = list(descendants(pid))
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, number)
    for each in members:
        with suppress(psutil.Error):
            each.send_signal(number)


def children_cpu_s() -> float:
    """Of this process's descendants, whether they have ended or not."""
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    total = ended.ru_utime + ended.ru_stime
    with suppress(ChildProcessError):
        if hasattr(os, "waitid"):  # Raises at once in the usual case, that there are none.
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        for each in descendants(os.getpid()):
            with suppress(psutil.Error):
                total += sum(each.cpu_times()[:4])
    return total


def kept_from_cpu_s(pid: int) -> float:
    """How long a process has been ready to run while others had the CPU. Only Linux tells."""
    try:
        return int(Path(f"/proc/{pid}/schedstat").read_text().split()[1]) / 1e9
    except (OSError, IndexError):
        return 0.0
