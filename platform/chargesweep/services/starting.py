"""What the web server and the workers share: how they are started, how they log and wait."""

import errno
import json
import logging
import socket
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from chargesweep.errors import ChargesweepError, UnavailableError, without_password
from chargesweep.services.processes import module_command

_Answer = TypeVar("_Answer")
_log = logging.getLogger("chargesweep")


@dataclass(frozen=True)
class Terms:
    """What a worker offers and for how long, beside its slots and its plug-ins."""

    tags: Sequence[str] = ()
    memory_mb: int | None = None
    wall_time_s: float | None = None
    exit_when_idle_s: float | None = None


def listen(host: str, port: int) -> socket.socket:
    """Bound here and handed to gunicorn, so that a busy port gets a plain message at once."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        cause = "another program is using it" if error.errno == errno.EADDRINUSE else error.strerror
        raise ChargesweepError(
            f"Cannot serve on port {port} of {host}: {cause}. Choose another with --port."
        ) from None


def web_command(listener: socket.socket, processes: int, local: bool) -> list[str]:
    return module_command(
        "gunicorn",
        "--config=python:chargesweep_web.gunicorn_settings",
        f"--bind=fd://{listener.fileno()}",
        f"--workers={processes}",
        f"chargesweep_web.app:create_app(local={local})",
    )


def worker_command(
    concurrency: int, plugins: Iterable[Path], queue: str = "", terms: Terms | None = None
) -> list[str]:
    given = [f"--plugin={plugin.resolve()}" for plugin in plugins]
    given += [f"--terms={json.dumps(vars(terms))}"] if terms else []
    return module_command(
        "chargesweep_workers", f"--concurrency={concurrency}", f"--queue={queue}", *given
    )


class _MaskingFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return without_password(super().format(record))


def set_up_logging(level: int = logging.WARNING) -> None:
    """Log to standard error, with passwords masked. ``level`` is for chargesweep's own lines."""
    handler = logging.StreamHandler()
    handler.setFormatter(_MaskingFormatter("%(asctime)s %(levelname)s %(message)s", "%F %T"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for package in ("chargesweep", "chargesweep_workers", "chargesweep_web"):
        logging.getLogger(package).setLevel(level)


def wait_for(attempt: Callable[[], _Answer]) -> _Answer:
    """Repeat a call until its server answers. Containers and machines start in any order."""
    said, pause_s = "", 0.1
    while True:
        try:
            return attempt()
        except UnavailableError as error:
            if str(error) != said:
                said = str(error)
                _log.warning("%s. Waiting for it.", said.rstrip("."))
        time.sleep(pause_s)
        pause_s = min(2 * pause_s, 2.0)
