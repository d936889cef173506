"""Starting, awaiting and ending processes."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from chargesweep.services.processes import die_with_parent

CHARGESWEEP = [sys.executable, "-m", "chargesweep"]


def until(condition, timeout_s=300, what=""):
    """Poll until the condition gives something true, and return that."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout_s} s for {what or condition}")
        time.sleep(0.03)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def environment(**settings):
    """This process's, with exactly these CHARGESWEEP_* settings."""
    kept = {key: value for key, value in os.environ.items() if not key.startswith("CHARGESWEEP_")}
    return kept | {f"CHARGESWEEP_{key.upper()}": str(value) for key, value in settings.items()}


def run(*arguments, env, **options):
    """One chargesweep command, to its end."""
    command = [*CHARGESWEEP, *map(str, arguments)]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=400, **options)


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Service:
    """A process in the background, with its output in a file. It can be started again."""

    stop_signal = signal.SIGTERM

    def __init__(self, command, log, **options):
        self.command, self.log, self.options = list(map(str, command)), log, options
        self.start()

    def start(self):
        with self.log.open("ab") as output:
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                preexec_fn=die_with_parent,
                **self.options,
            )

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    @property
    def alive(self):
        return self.process.poll() is None

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True) if self.alive else []

    def wait_until(self, condition, what=""):
        def holds():
            assert self.alive, f"{self.command} ended:\n{self.output}"
            return condition()

        return until(holds, what=what)

    def kill(self):
        """SIGKILL of this process alone."""
        self.process.kill()
        self.process.wait()

    def stop(self):
        family = self.descendants()
        self.process.send_signal(signal.SIGCONT)
        self.process.send_signal(self.stop_signal)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(30)
        self.kill()
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.kill()


def program(name, remedy):
    """The path of a program that is no Python package. CI installs them all, so it never skips."""
    found = shutil.which(name)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is missing: {remedy}")
    return found


def system_program(name, remedy):
    """Debian keeps servers off an ordinary user's PATH."""
    return program(shutil.which(name, path="/usr/sbin") or name, remedy)


def certificates(folder, names="IP:127.0.0.1"):
    """Makes a lab's authority, ca.pem, and the server's certificate that it signs: pem and key."""
    start = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
    for rest in (
        "-keyout ca.key -out ca.pem -subj /CN=lab -addext keyUsage=critical,keyCertSign",
        "-keyout key -out pem -subj /CN=test -CA ca.pem -CAkey ca.key "
        f"-addext basicConstraints=CA:FALSE -addext subjectAltName={names}",
    ):
        command = [program("openssl", "install it"), *start.split(), *rest.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
