import os
from contextlib import closing

import pytest
import redis

from chargesweep.errors import InputError, UnavailableError
from chargesweep.services.broker import Broker
from tests.support.processes import Service, certificates, free_port, listens, program
from tests.support.servers import PASSWORD, Valkey
from tests.support.stacks import Team
from tests.support.sweeps import finish, submit


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    """Redis with a certificate for 127.0.0.1 alone, and a private socket for looking at it."""
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    certificates(folder)
    command = [program("redis-server", "install it"), "--bind", "127.0.0.1", "--port", 0]
    command += ["--tls-port", port, "--tls-cert-file", "pem", "--tls-key-file", "key"]
    command += ["--tls-auth-clients", "no", "--requirepass", PASSWORD, "--save", ""]
    server = Service([*command, "--unixsocket", "socket"], folder / "log", cwd=folder)
    server.wait_until(lambda: listens(port))
    server.url, server.ca = f"rediss://:{PASSWORD}@127.0.0.1:{port}/0", folder / "ca.pem"
    with redis.Redis(unix_socket_path=str(folder / "socket"), password=PASSWORD) as server.client:
        yield server
    server.stop()


def test_no_password_goes_to_a_server_that_is_not_verified(secure):
    def logins():
        counts = secure.client.info("commandstats")
        return sum(counts.get(f"cmdstat_{name}", {}).get("calls", 0) for name in ("auth", "hello"))

    before, trusting = logins(), f"{secure.url}?ssl_ca_certs={secure.ca}"
    for url in (secure.url, f"{secure.url}?ssl_check_hostname=true"):
        with pytest.raises(UnavailableError, match=r"CERTIFICATE_VERIFY_FAILED.*ssl_ca_certs"):
            Broker(url).check()
        Broker(url).wake(["queue"])
    with pytest.raises(UnavailableError, match="not valid for 'localhost'") as refusal:
        Broker(trusting.replace("127.0.0.1", "localhost")).check()
    assert PASSWORD not in str(refusal.value)
    assert logins() == before
    Broker(trusting).check()
    Broker(f"{secure.url}?ssl_cert_reqs=CERT_NONE").check()
    assert logins() > before


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("ssl_ca_certs=/no/such.pem", "/no/such.pem is none"),
        ("ssl_ca_cert=ca.pem", "Did you mean 'ssl_ca_certs'"),
        ("ssl_cert_reqs=yes", "Choose from: none, optional, required"),
    ],
)
def test_a_mistaken_option_is_explained(secure, query, said):
    with pytest.raises(InputError, match=said):
        Broker(f"{secure.url}?{query}")


def test_a_worker_is_woken_over_tls_whatever_celery_finds_in_the_environment(
    secure, tmp_path, monkeypatch
):
    url = f"{secure.url}?ssl_ca_certs={secure.ca}"
    with closing(Team(tmp_path, f"sqlite:///{tmp_path}/db")) as team:
        other: Valkey = team.broker
        names = ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND")
        foreign = {f"CELERY_{name}": other.url for name in names}
        foreign |= {"CELERY_CONFIG_MODULE": "no_such", "CELERY_LOADER": "no.such:Loader"}
        before = other.client.info()["total_connections_received"]
        team.workers(1, CHARGESWEEP_BROKER_URL=url, **foreign)
        assert finish(team.database, submit(team.database, repetitions=2)).runs["solved"] == 2
        monkeypatch.setattr(os, "environ", {**os.environ, **foreign})
        Broker(url).wake(["ours"])
        assert secure.client.llen("ours") == 1
        assert other.client.info()["total_connections_received"] == before
