"""Runs the compose file's own commands and environment as plain processes, on loopback."""

import os
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
import yaml

from chargesweep import Client
from tests.support import ROOT
from tests.support.processes import Service, environment, free_port, program
from tests.support.servers import PASSWORD, Postgres

SECRETS = {
    "POSTGRES_PASSWORD": PASSWORD,
    "REDIS_PASSWORD": PASSWORD[::-1],
    "CHARGESWEEP_SECRET_KEY": "k" * 64,
}


def config(tmp_path, values, *files):
    compose = program("docker-compose", "install Debian's docker-compose package")
    lines = (ROOT / "docker/env.example").read_text().splitlines()
    filled = [line + values.get(line.removesuffix("="), "") for line in lines]
    (tmp_path / "env").write_text("\n".join(filled))
    chosen = [part for name in ("docker-compose.yml", *files) for part in ("-f", name)]
    command = [compose, "--env-file", tmp_path / "env", *chosen, "config"]
    env = {"PATH": os.defpath, "HOME": str(tmp_path)}
    return subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)


@pytest.fixture
def services(tmp_path):
    done = config(tmp_path, SECRETS)
    assert done.returncode == 0, done.stderr
    return yaml.safe_load(done.stdout)["services"]


@pytest.mark.parametrize("missing", SECRETS)
def test_no_secret_has_a_default(tmp_path, missing):
    done = config(tmp_path, SECRETS | {missing: ""})
    assert done.returncode
    assert "set it in .env" in done.stderr


def test_only_the_web_port_is_published_unless_asked(services, tmp_path):
    assert [name for name, service in services.items() if "ports" in service] == ["web"]
    opened = config(tmp_path, SECRETS | {"LAB_ADDRESS": "127.0.0.2"}, "docker/remote-workers.yml")
    assert opened.stdout.count("127.0.0.2") == 2


def test_the_env_file_keeps_both_the_workers_and_the_open_ports(tmp_path):
    """So that an upgrade's plain `up` drops neither."""
    for name in ("docker-compose.yml", "docker"):
        (tmp_path / name).symlink_to(ROOT / name)
    page = (ROOT / "docs/team/add-a-machine.md").read_text()
    lines = [line for line in page.splitlines() if line.startswith(("LAB_", "COMPOSE_"))]
    lines += [f"{name}={value}" for name, value in SECRETS.items()]
    (tmp_path / ".env").write_text((ROOT / "docker/env.example").read_text() + "\n".join(lines))
    command = [program("docker-compose", "install it"), "config"]
    env = {"PATH": os.defpath, "HOME": str(tmp_path)}
    services = yaml.safe_load(subprocess.check_output(command, cwd=tmp_path, env=env))["services"]
    assert services["worker"]["deploy"]["replicas"] == 4
    assert "192.168.1.10" in str(services["postgres"]["ports"])


def test_its_commands_make_a_working_installation(services, tmp_path):
    program("redis-server", "install Debian's redis-server package")
    with ExitStack() as cleanup:
        settings = services["postgres"]["command"][1:]
        postgres = cleanup.enter_context(closing(Postgres(settings=settings)))
        postgres.new_database(services["postgres"]["environment"]["POSTGRES_USER"])
        redis_port, web_port = str(free_port()), str(free_port())
        path = os.pathsep.join(
            map(str, [Path(sys.executable).parent, postgres.programs, os.environ["PATH"]])
        )

        def here(text):
            """Containers have their own hosts and ports; these processes share loopback."""
            text = text.replace("@postgres:5432", f"@127.0.0.1:{postgres.port}")
            text = text.replace("@redis:6379", f"@127.0.0.1:{redis_port}")
            if text == "8000":
                return web_port
            return text.replace("0.0.0.0", "127.0.0.1").replace(":8000/", f":{web_port}/")

        def options(name):
            own = {key: here(value) for key, value in services[name]["environment"].items()}
            env = environment() | own | {"PATH": path, "PGPORT": str(postgres.port)}
            return {"env": env, "cwd": tmp_path}

        def execute(name, command, **more):
            command = list(map(here, command))
            return subprocess.run(command, capture_output=True, text=True, **options(name), **more)

        def healthy(name):
            _, tool, *arguments = services[name]["healthcheck"]["test"]
            port = ["-p", redis_port] if name == "redis" else []
            return execute(name, [tool, *port, *arguments]).returncode == 0

        def start(name, *more):
            assert not healthy(name)
            command = [*map(here, services[name]["command"]), *more]
            service = Service(command, tmp_path / f"{name}.log", **options(name))
            cleanup.callback(service.stop)
            service.wait_until(lambda: healthy(name), name)

        assert healthy("postgres")
        start("redis", "--bind", "127.0.0.1", "--port", redis_port)
        assert execute("migrate", services["migrate"]["command"]).returncode == 0
        start("web")
        start("worker")
        execute(
            "web", ["chargesweep", "user", "add", "first"], input="a long password\n", check=True
        )
        token = execute("web", ["chargesweep", "user", "token", "first"]).stdout.strip()
        results = Client(f"http://127.0.0.1:{web_port}", token).run({"algorithms": ["round-pick"]})
        assert list(results["status"]) == ["solved"] * 10
        assert (tmp_path / "appendonlydir").is_dir()
