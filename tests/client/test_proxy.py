"""Downloads through a real nginx, set up as docs/team/tls-proxy.md says and as it warns against."""

import re
import socket
import ssl
import subprocess
from contextlib import ExitStack, closing
from pathlib import Path

import httpx
import pytest

from chargesweep import Client
from chargesweep.client import ending
from chargesweep.errors import UnavailableError
from chargesweep.store import control
from tests.support.apps import new_token
from tests.support.processes import Service, free_port, program
from tests.support.stacks import Team
from tests.support.sweeps import submit, work

PAGE = Path(__file__).parents[2] / "docs/team/tls-proxy.md"
MAIN = """daemon off; master_process off; pid nginx.pid; events {}
http { access_log off; %s %s }"""


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def proxied(tmp_path_factory):
    """A team's dashboard, behind the page's nginx and behind one that speaks HTTP/1.0 to it."""
    folder = tmp_path_factory.mktemp("proxy")
    nginx = program(str(next(Path("/usr/sbin").glob("nginx"), "nginx")), "install nginx-light")
    request = "req -x509 -newkey rsa:2048 -nodes -keyout key -out pem -subj /CN=test -addext"
    command = [program("openssl", "install it"), *request.split(), "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    with ExitStack() as cleanup:
        team = Team(folder, f"sqlite:///{folder}/team.db", behind_proxy=True)
        cleanup.enter_context(closing(team)).web()
        page = re.search(r"```nginx\n(.*?)```", PAGE.read_text(), re.DOTALL)[1]
        page = page.replace("http://127.0.0.1:8000", team.url)
        page = re.sub(r"/etc/ssl/\S*\.(\w+);", rf"{folder}/\1;", page)
        ports = {"1.1": free_port(), "1.0": free_port()}
        servers = [
            page.replace("443", f"127.0.0.1:{port}", 1).replace("version 1.1", f"version {version}")
            for version, port in ports.items()
        ]
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        temporary = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (folder / "nginx.conf").write_text(MAIN % (temporary, "".join(servers)))
        proxy = Service([nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr"], folder / "log")
        cleanup.callback(proxy.stop)
        proxy.wait_until(lambda: all(map(listens, ports.values())))
        team.urls = {version: f"https://127.0.0.1:{port}" for version, port in ports.items()}
        team.token = new_token(team.database, "ann")
        team.plain = httpx.Client(
            verify=ssl.create_default_context(cafile=folder / "pem"),
            headers={"Authorization": f"Bearer {team.token}"},
            trust_env=False,
            timeout=120,
        )
        cleanup.enter_context(team.plain)
        cleanup.enter_context(pytest.MonkeyPatch.context()).setenv("SSL_CERT_FILE", f"{folder}/pem")
        yield team


def interrupted(team, download):
    """Reads a long export, whose sweep is deleted once it has begun."""
    sweep = submit(team.database, repetitions=100_000, vary={"sensors": list(range(1, 11))})
    chunks = download(sweep)
    first = next(chunks)
    control.delete(team.database, sweep)
    return first + b"".join(chunks)


def test_the_client_gets_the_same_bytes_as_any_other(proxied, tmp_path):
    sweep = submit(proxied.database, repetitions=3)
    work(proxied.database)
    for url in proxied.urls.values():
        with Client(url, proxied.token) as client:
            for path in ("runs.csv", "runs.parquet", "spec.toml", "exports/curves.csv"):
                bare = proxied.plain.get(f"{url}/api/v1/sweeps/{sweep}/{path}").content
                assert client.export(sweep, tmp_path / Path(path).name).read_bytes() == bare
                assert b"sha256" not in bare


@pytest.mark.parametrize("version", ["1.1", "1.0"])
def test_a_short_export_is_noticed(proxied, version):
    def plainly(sweep):
        with proxied.plain.stream("GET", f"{url}/api/v1/sweeps/{sweep}/runs.csv") as answer:
            yield from answer.iter_bytes()

    url = proxied.urls[version]
    with Client(url, proxied.token) as client, pytest.raises(UnavailableError, match="cut short"):
        interrupted(proxied, lambda sweep: client.download(sweep, "runs.csv"))
    if version == "1.1":
        with pytest.raises(httpx.RemoteProtocolError):
            interrupted(proxied, plainly)
    else:  # This proxy does hide the cut, so only the checksum can have shown it.
        assert interrupted(proxied, plainly).count(b"\n") < 1_000_000


def test_no_cut_passes_for_whole():
    sent = b"".join(ending.with_checksum([b"a,b\n", b"1,2\n"]))
    assert b"".join(ending.checked(bytes([byte]) for byte in sent)) == b"a,b\n1,2\n"
    for length in range(len(sent)):
        with pytest.raises(UnavailableError):
            list(ending.checked([sent[:length]]))
