"""What machine this is: for the provenance of its runs, and to claim only what fits it."""

import hashlib
import os
import platform
import resource
import secrets
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import numpy as np
import psutil

from chargesweep.errors import ChargesweepError
from chargesweep.model.deployments import generate
from chargesweep.store.fleet import Identity
from chargesweep.version import __version__

PINNED_DEPLOYMENTS = "7c51e07756d6f041"
_CGROUPS = Path("/sys/fs/cgroup")
_STEPS = 200_000


def identity(queue: str, concurrency: int) -> Identity:
    queue = queue or f"chargesweep.{secrets.token_hex(8)}"
    return Identity(
        *(queue, socket.gethostname(), os.getpid(), cpu_model(), __version__, concurrency),
        speed=speed(),
        numpy_version=np.__version__,
        numba_version=version("numba"),
        highs_version=version("highspy"),
    )


def cpu_model() -> str:
    if sys.platform == "darwin":
        return subprocess.check_output(
            ["sysctl", "-n", "machdep.cpu.brand_string"], text=True
        ).strip()
    pairs = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
    facts = {name.strip(): value.strip() for name, _, value in pairs}
    name = facts.get("model name") or platform.machine()
    # Virtual machines often give several generations one name, and ARM gives none.
    details = [f"{key} {facts[key]}" for key in ("cpu family", "model", "CPU part") if key in facts]
    return f"{name} ({', '.join(details)})" if details else name


def speed() -> float:
    """The best of a few short trials, in CPU time, so that a busy moment counts for little."""
    trials = []
    for _ in range(9):
        start = time.thread_time()
        sum(step * step for step in range(_STEPS))
        trials.append(time.thread_time() - start)
    return round(_STEPS / 1e6 / max(min(trials), 1e-6), 1)


def check_deployments() -> None:
    """NumPy does not promise the same random streams in every version, and keys rest on them."""
    plain, bunched = (
        generate(seed=1, repetition=2, layout=each) for each in ("uniform", "clusters")
    )
    # Clusters pass through the C library's functions, whose last bit differs between systems.
    points = (plain.chargers, plain.sensors, np.round(bunched.sensors, 9))
    digest = hashlib.sha256(b"".join(np.asarray(each, "<f8").tobytes() for each in points))
    if not digest.hexdigest().startswith(PINNED_DEPLOYMENTS):
        raise ChargesweepError(
            f"With NumPy {np.__version__}, this machine generates other deployments than the rest, "
            "so its results would be stored under wrong keys. Install the version in "
            "constraints.txt, and start the worker again."
        )


def room_mb(child: psutil.Process, slots: int) -> int:
    """The most that one run can take: what the machine, a cgroup and a ulimit each leave."""
    held = child.memory_info()
    rooms = [_allowed_bytes() - psutil.Process().memory_info().rss - slots * held.rss]
    for kind, used in (("AS", held.vms), ("DATA", getattr(held, "data", 0))):
        limit = resource.getrlimit(getattr(resource, f"RLIMIT_{kind}"))[0]
        if limit != resource.RLIM_INFINITY:
            rooms.append(limit - used)
    return max(1, int(min(rooms) / 1e6))


def available_mb() -> float:
    return float(psutil.virtual_memory().available / 1e6)


def cgroup_limits(membership: str, root: Path = _CGROUPS) -> Iterator[int]:
    """In bytes, as Docker and Slurm set them. ``membership`` is the text of /proc/self/cgroup."""
    for _, controllers, path in (line.split(":", 2) for line in membership.splitlines()):
        if controllers and "memory" not in controllers.split(","):
            continue
        top, name = (
            (root / "memory", "memory.limit_in_bytes") if controllers else (root, "memory.max")
        )
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # Absent, or "max".
                yield int((top / folder / name).read_text())


def _allowed_bytes() -> int:
    limits = [psutil.virtual_memory().total]
    with suppress(OSError):
        limits += cgroup_limits(Path("/proc/self/cgroup").read_text())
    return min(limits)
