"""Says what machine this is, for the provenance of its runs."""

import os
import platform
import secrets
import socket
import subprocess
import sys
from pathlib import Path

from chargesweep.store.fleet import Identity
from chargesweep.version import __version__


def identity(queue: str, concurrency: int) -> Identity:
    queue = queue or f"chargesweep.{secrets.token_hex(8)}"
    return Identity(queue, socket.gethostname(), os.getpid(), cpu_model(), __version__, concurrency)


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
