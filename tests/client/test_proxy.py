"""Downloads through a real nginx, set up as docs/team/tls-proxy.md says and as it warns against."""

import os
import re
import ssl
import sys
import zipfile
from contextlib import ExitStack, closing
from pathlib import Path

import httpx
import pytest

from chargesweep import Client
from chargesweep.client import ending
from chargesweep.errors import ChargesweepError, InputError, UnavailableError
from chargesweep.store import control
from tests.support.apps import new_token
from tests.support.processes import Service, certificates, free_port, listens, system_program
from tests.support.relay import Relay
from tests.support.stacks import Team
from tests.support.sweeps import submit, work

PAGE = Path(__file__).parents[2] / "docs/team/tls-proxy.md"
MAIN = """daemon off; master_process off; pid nginx.pid; events {}
http { access_log off; %s %s }"""


@pytest.fixture(scope="module")
def proxied(tmp_path_factory):
    """A team's dashboard, behind the page's nginx and behind one that speaks HTTP/1.0 to it."""
    folder = tmp_path_factory.mktemp("proxy")
    nginx = system_program("nginx", "install nginx-light")
    certificates(folder)
    with ExitStack() as cleanup:
        team = Team(folder, f"sqlite:///{folder}/team.db", behind_proxy=True)
        cleanup.enter_context(closing(team)).web()
        page, below = re.findall(r"```nginx\n(.*?)```", PAGE.read_text(), re.DOTALL)
        page = page.replace("    location / {", f"{below}    location / {{")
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
            verify=ssl.create_default_context(cafile=folder / "ca.pem"),
            headers={"Authorization": f"Bearer {team.token}"},
            trust_env=False,
            timeout=120,
        )
        cleanup.enter_context(team.plain)
        cleanup.enter_context(pytest.MonkeyPatch.context()).setenv(
            "SSL_CERT_FILE", f"{folder}/ca.pem"
        )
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


def test_a_large_archive_passes_at_either_path(proxied, tmp_path):
    sweep, file = submit(proxied.database, repetitions=1), tmp_path / "study.zip"
    for path in ("", "/chargesweep"):
        with Client(proxied.urls["1.1"] + path, proxied.token) as client:
            with zipfile.ZipFile(client.export(sweep, file), "a") as archive:
                archive.writestr("paper.pdf", bytes(12_000_000))
            assert client.import_archive(file)["imported"]


def test_it_serves_under_a_sub_path(proxied):
    sweep, root = submit(proxied.database, repetitions=1), proxied.urls["1.1"]
    with Client(f"{root}/chargesweep", proxied.token) as client:
        assert client.status(sweep)["id"] == sweep
    page = proxied.plain.get(f"{root}/chargesweep/sweeps/{sweep}").text
    links = set(re.findall(r'(?:href|src|action|data-api)="(/[^"]*)"', page))
    assert len(links) > 10
    assert all(link.startswith("/chargesweep/") for link in links)
    anonymous = proxied.plain.get(f"{root}/chargesweep/workers", headers={"Authorization": ""})
    assert anonymous.headers["Location"] == "/chargesweep/login?next=/chargesweep/workers"


def test_the_client_trusts_the_systems_authorities_and_no_others(proxied, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(proxied.folder / "log"))
    with pytest.raises(InputError, match="SSL_CERT_FILE must name"):
        Client(proxied.urls["1.1"], proxied.token)
    monkeypatch.delenv("SSL_CERT_FILE")
    monkeypatch.delenv("SSL_CERT_DIR", raising=False)
    with (
        Client(proxied.urls["1.1"], proxied.token) as client,
        pytest.raises(ChargesweepError, match=r"is not trusted.*SSL_CERT_FILE"),
    ):
        client.sweeps()
    if sys.platform == "linux":  # Where the system's store is a file, which can be another one.
        nowhere = ssl.get_default_verify_paths()._replace(cafile=None, capath=None)
        monkeypatch.setattr(ssl, "get_default_verify_paths", lambda: nowhere)
        store = [str(proxied.folder / "ca.pem")]
        monkeypatch.setattr("truststore._openssl._CA_FILE_CANDIDATES", store)
        with Client(proxied.urls["1.1"], proxied.token) as client:
            assert client.sweeps(owner="nobody") == []


def test_the_client_goes_through_a_socks_proxy(proxied, monkeypatch):
    def socks(caller):
        caller.recv(100)
        caller.sendall(b"\5\0")
        asked.append(caller.recv(100))
        caller.sendall(b"\5\0\0\1" + bytes(6))

    asked = []
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    with closing(Relay(httpx.URL(proxied.url).port, socks)) as proxy:
        monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{proxy.port}")
        with Client("http://sweeps.invalid", proxied.token) as client:
            assert client.sweeps(owner="nobody") == []
        assert b"sweeps.invalid" in asked[0]
        monkeypatch.setenv("ALL_PROXY", f"socks4://ann:secret@127.0.0.1:{proxy.port}")
        with pytest.raises(InputError, match="ALL_PROXY") as refusal:
            Client("http://sweeps.invalid", proxied.token)
        assert "secret" not in str(refusal.value)


def test_no_cut_passes_for_whole():
    sent = b"".join(ending.with_checksum([b"a,b\n", b"1,2\n"]))
    assert b"".join(ending.checked(bytes([byte]) for byte in sent)) == b"a,b\n1,2\n"
    for length in range(len(sent)):
        with pytest.raises(UnavailableError):
            list(ending.checked([sent[:length]]))
