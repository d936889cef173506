"""Tells a sweep's owner, through a chat's incoming webhook, that it has ended or is stuck.

Every web process looks, and the database lets one of them tell. It is the web server's job
because a sweep is most often stuck for want of any worker.
"""

import logging
import threading

import httpx

from chargesweep.client.http import client_for
from chargesweep.errors import InputError, UnavailableError
from chargesweep.services.settings import Settings
from chargesweep.store import news
from chargesweep.store.database import Database

_TIMEOUT_S = 10
_EVERYBODY = ("all", "channel", "everyone", "here")
_log = logging.getLogger(__name__)


class Webhook:
    def __init__(self, database: Database, settings: Settings, retry_s: float = 60) -> None:
        self._database, self._settings, self._retry_s = database, settings, retry_s
        self._unrecorded: set[tuple[int, str, float]] = set()
        self.stopping = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._watch, name="webhook", daemon=True).start()

    def tell(self) -> None:
        for each in news.pending(self._database, self._settings.stuck_s):
            mark = (each.sweep.id, each.kind, each.mark)
            try:
                if not news.take(self._database, each, self._retry_s):
                    continue
            except UnavailableError:
                # A full disk is news too, though nothing can note that it has been told.
                if mark not in self._unrecorded and self._post(each):
                    self._unrecorded.add(mark)
                continue
            if mark in self._unrecorded or self._post(each):
                news.delivered(self._database, each)

    def _watch(self) -> None:
        while not self.stopping.wait(min(5.0, self._settings.stuck_s / 2)):
            try:
                self.tell()
            except UnavailableError:
                pass
            except Exception:
                _log.exception("The webhook has met an error.")

    def _post(self, each: news.News) -> bool:
        body = {"text": message(each, self._settings.dashboard_url)}
        try:
            url = httpx.URL(self._settings.webhook_url)
            with client_for(url) as client:
                answer = client.post(url, json=body, timeout=_TIMEOUT_S)
            cause = "" if answer.is_success else f"status {answer.status_code}"
        except InputError as error:
            cause = str(error)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            cause = type(error).__name__  # Its text may hold the address, which is a secret.
        if cause:
            _log.warning(
                "The webhook did not take the news of sweep %d (%s), and is tried again in %g s. "
                "Check CHARGESWEEP_WEBHOOK_URL.",
                *(each.sweep.id, cause, self._retry_s),
            )
        return not cause


def message(each: news.News, dashboard_url: str = "") -> str:
    sweep = each.sweep
    owner = sweep.owner if sweep.owner in _EVERYBODY else f"@{sweep.owner}"
    counts = ", ".join(
        f"{count:,} {status}" for status, count in sweep.runs.items() if count and status != "total"
    )
    state = {"finished": "has finished", "cancelled": "was cancelled"}.get(sweep.status, "is stuck")
    lines = [f"{owner}: sweep {sweep.id}, {_literal(sweep.name)}, {state}, with {counts}."]
    if each.kind == "stuck":
        lines.append(_literal(sweep.blocked))
    if dashboard_url:
        lines.append(f"{dashboard_url.rstrip('/')}/sweeps/{sweep.id}")
    return "\n".join(lines)


def _literal(text: str) -> str:
    """A code span, in which neither Slack nor Mattermost sees a link, a mention or markup."""
    plain = " ".join(text.replace("`", "'").split())
    return "`" + plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;") + "`"
