"""The system's PostgreSQL and PgBouncer, and the wheel's Valkey, on loopback."""

import os
import pwd
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psycopg
import redis

from chargesweep.services.local.parts import broker_program
from tests.support.processes import (
    Service,
    alive,
    free_port,
    listens,
    program,
    system_program,
    until,
)

PASSWORD = "s3cret-in-a-url"
LOCALE = "en_US.UTF-8" if sys.platform == "darwin" else "C.UTF-8"


def postgres_programs():
    """The folder of initdb. Debian keeps it off the PATH, and a client's pg_config lacks it."""
    folders = os.get_exec_path()
    if config := shutil.which("pg_config"):
        folders += subprocess.run(
            [config, "--bindir"], capture_output=True, text=True
        ).stdout.splitlines()
    debian = Path("/usr/lib/postgresql").glob("*/bin")
    folders += map(str, sorted(debian, key=lambda each: -float(each.parent.name)))
    initdb = shutil.which("initdb", path=os.pathsep.join(folders)) or "initdb"
    return Path(program(initdb, "install postgresql")).resolve().parent


class Postgres(Service):
    stop_signal = signal.SIGINT

    def __init__(self, programs=None, settings=("-c", "fsync=off")):
        programs = self.programs = Path(programs or postgres_programs())
        self.folder = Path(tempfile.mkdtemp(prefix="postgres-", dir="/tmp"))
        self.port = free_port()
        owner = {}
        if os.geteuid() == 0:  # PostgreSQL refuses root.
            nobody = pwd.getpwnam("nobody")
            owner = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
        data, password = self.folder / "data", self.folder / "password"
        password.write_text(PASSWORD)
        password.chmod(0o644)
        initdb = [programs / "initdb", "-D", data, "-U", "chargesweep", f"--pwfile={password}"]
        initdb += ["--auth=scram-sha-256", "--encoding=UTF8", f"--locale={LOCALE}", "--no-sync"]
        subprocess.run(initdb, check=True, capture_output=True, cwd=self.folder, **owner)
        command = [programs / "postgres", "-D", data, "-h", "127.0.0.1", "-p", self.port]
        command += ["-k", "", "-c", "max_connections=200", *settings]
        super().__init__(command, self.folder / "log", cwd=self.folder, **owner)

    def start(self):
        super().start()
        self.wait_until(self._answers, "PostgreSQL")

    def url(self, name):
        return f"postgresql://chargesweep:{PASSWORD}@127.0.0.1:{self.port}/{name}"

    def new_database(self, name=None):
        name = name or f"test_{secrets.token_hex(6)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def set_read_only(self, read_only):
        """For every session at once, as a managed database does."""
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            wanted = "on" if read_only else "off"
            connection.execute(f"ALTER SYSTEM SET default_transaction_read_only = {wanted}")
            connection.execute("SELECT pg_reload_conf()")
            until(lambda: connection.execute("SHOW transaction_read_only").fetchone() == (wanted,))

    def crash(self):
        """An immediate shutdown: the next start must recover from the write-ahead log."""
        family = self.descendants()
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()
        until(lambda: not any(map(alive, family)))

    def close(self):
        self.stop()
        shutil.rmtree(self.folder)

    def _answers(self):
        try:
            psycopg.connect(self.url("postgres"), connect_timeout=2).close()
        except psycopg.OperationalError:
            return False
        return True


class PgBouncer(Service):
    """In transaction mode, with fewer sessions than it has clients, taken in turn."""

    def __init__(self, postgres):
        bouncer = system_program("pgbouncer", "install pgbouncer")
        self.port, folder = free_port(), postgres.folder
        settings = {
            "listen_addr": "127.0.0.1",
            "listen_port": self.port,
            "unix_socket_dir": "",
            "auth_type": "scram-sha-256",
            "auth_file": folder / "users",
            "pool_mode": "transaction",
            "default_pool_size": 3,
            "server_round_robin": 1,
        }
        lines = ["[databases]", f"* = host=127.0.0.1 port={postgres.port}", "[pgbouncer]"]
        lines += [f"{name} = {value}" for name, value in settings.items()]
        (folder / "users").write_text(f'"chargesweep" "{PASSWORD}"')
        (folder / "bouncer.ini").write_text("\n".join(lines))
        super().__init__([bouncer, "bouncer.ini"], folder / "bouncer.log", **postgres.options)
        self.wait_until(lambda: listens(self.port), "PgBouncer")


class Valkey(Service):
    def __init__(self, folder, server=None):
        port = free_port()
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{port}/0"
        self.client = redis.Redis.from_url(self.url, retry=None)
        command = [server or broker_program(), "--bind", "127.0.0.1", "--port", port]
        command += ["--save", "", "--dir", folder, "--requirepass", PASSWORD]
        super().__init__(command, folder / "broker.log")

    def start(self):
        super().start()
        self.wait_until(self._answers, "the broker")

    def close(self):
        self.client.close()
        self.stop()

    def _answers(self):
        try:
            return self.client.ping()
        except redis.RedisError:
            return False
