"""Keeps child processes from outliving their parents."""

import ctypes
import os
import signal
import sys
from contextlib import suppress

import psutil

_PR_SET_PDEATHSIG = 1
_libc = ctypes.CDLL(None)


def die_with_parent() -> None:
    """On Linux, the kernel kills this process when the thread that started it ends."""
    if sys.platform == "linux":
        _libc.prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))


def kill_group(leader: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)


def usable_cores() -> int:
    """Physical cores, since runs that share a core distort each other's runtimes."""
    cores = psutil.cpu_count(logical=False) or os.cpu_count() or 1
    if sys.platform == "linux":
        cores = min(cores, len(os.sched_getaffinity(0)))
    return cores


def module_command(module: str, *arguments: object) -> list[str]:
    """Runs a module with this interpreter. -P keeps the user's folder from shadowing imports."""
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]
