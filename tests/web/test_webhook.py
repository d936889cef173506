import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from chargesweep.errors import InputError
from chargesweep.model.result import Status
from chargesweep.services.settings import Settings, load_settings
from chargesweep.store import control, fleet
from chargesweep.sweeps.outcomes import Outcome
from chargesweep_web.webhook import Webhook
from tests.support.processes import until
from tests.support.sweeps import claimant, made_up, submit, work


@pytest.fixture
def chat():
    """A receiver on loopback, which answers with ``status``."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if server.status == 200 and self.headers["Content-Type"] == "application/json":
                server.heard.append(body["text"])
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("NO_PROXY", "127.0.0.1")
        server.heard, server.status = [], 200
        server.url = f"http://127.0.0.1:{server.server_port}/hooks/s3cret"
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.shutdown()


def test_an_owner_is_told_once_of_each_end_and_of_being_stuck(database, chat, caplog):
    settings = Settings(webhook_url=chat.url, dashboard_url="https://lab.example.org/", stuck_s=0.1)
    servers = [Webhook(database, settings, retry_s=0) for _ in range(2)]

    def told():
        chat.heard.clear()
        for server in servers:
            server.tell()
        return list(chat.heard)

    sweep_id = submit(database, "ada", name="`<!channel> @all & <https://x|y>", repetitions=2)
    control.pause(database, submit(database, seed=1))
    (stuck,) = until(told)
    assert stuck.splitlines() == [
        "@ada: sweep 1, `'&lt;!channel&gt; @all &amp; &lt;https://x|y&gt;`, is stuck, "
        "with 2 queued.",
        "`No worker is running. Start one with 'chargesweep worker' or 'chargesweep up'.`",
        "https://lab.example.org/sweeps/1",
    ]
    assert told() == []
    worker = claimant(database)
    work(database, worker, lambda plan, at: made_up(plan, at) if at else Outcome(Status.FAILED))
    chat.status = 500
    assert told() == []
    assert "status 500" in caplog.text
    assert "s3cret" not in caplog.text
    chat.status = 200
    assert ["has finished, with 1 solved, 1 failed." in text for text in told()] == [True]
    assert told() == []
    control.retry(database, sweep_id)
    work(database, worker, made_up)
    control.cancel(database, 2)
    finished, cancelled = told()
    assert "has finished, with 2 solved." in finished
    assert "was cancelled" in cancelled
    fleet.heartbeat(database, worker.worker_id, -1, 0, 0)
    assert told() == []


def test_the_web_server_tells_with_no_worker_running(team, chat):
    team.env |= {
        "CHARGESWEEP_WEBHOOK_URL": chat.url,
        "CHARGESWEEP_STUCK_S": "0.2",
        "NO_PROXY": "127.0.0.1",
    }
    submit(team.database, "all")
    web = team.web()
    assert web.wait_until(lambda: chat.heard)[0].startswith("all: sweep 1")


def test_a_webhooks_address_is_checked_without_showing_it(monkeypatch):
    monkeypatch.setenv("CHARGESWEEP_WEBHOOK_URL", "hooks/s3cret")
    with pytest.raises(InputError, match=r"^CHARGESWEEP_WEBHOOK_URL: must be an address[^3]*$"):
        load_settings()
