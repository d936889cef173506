"""The Redis-protocol broker. A message only wakes a worker: losing one loses nothing."""

import logging
import os
import ssl
from collections.abc import Iterable
from inspect import signature
from urllib.parse import parse_qsl, urlencode, urlsplit

from celery import Celery
from kombu.exceptions import OperationalError
from redis import SSLConnection
from redis.exceptions import RedisError

from chargesweep.errors import InputError, UnavailableError, unknown, without_password

DRAIN_TASK = "chargesweep.drain"
_SCHEMES = ("redis", "rediss", "redis+socket")
_TLS_OPTIONS = [
    name for name in signature(SSLConnection.__init__).parameters if name.startswith("ssl_")
]
_DEMANDS = ("required", "optional", "none")
_FAILURES = (OperationalError, RedisError, OSError)
_log = logging.getLogger(__name__)


class Broker:
    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            valid = parts.scheme in _SCHEMES and parts.port != 0
        except ValueError:
            valid = False
        if not valid:
            raise InputError(
                "CHARGESWEEP_BROKER_URL must look like redis://:PASSWORD@HOST:6379/0, with any of "
                "@ : / ? # % in the password percent-encoded."
            )
        self.shown_url = without_password(url)
        # Celery lets these override any setting, and they are meant for some other program.
        for name in [name for name in os.environ if name.startswith("CELERY_")]:
            del os.environ[name]
        self.app = Celery("chargesweep", broker=_verifying(url), set_as_current=False, fixups=[])
        self.app.conf.update(
            accept_content=["json"],
            task_serializer="json",
            # The lease in the database guards a run. Late acks would only start second copies.
            task_acks_late=False,
            task_ignore_result=True,
            worker_disable_prefetch=True,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
            worker_hijack_root_logger=False,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_channel_error_retry=True,
            broker_transport_options={
                "socket_timeout": 5,
                "socket_connect_timeout": 2,
                "socket_keepalive": True,
                "health_check_interval": 10,
            },
        )

    def wake(self, queues: Iterable[str]) -> None:
        """Publish one message to each queue. If that fails, the reconcilers publish later."""
        try:
            with self.app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                for queue in queues:
                    self.app.send_task(DRAIN_TASK, queue=queue, connection=connection, retry=False)
        except _FAILURES as error:
            _log.debug("%s", self._unavailable(error))

    def check(self) -> None:
        try:
            with self.app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                connection.default_channel.client.ping()
        except _FAILURES as error:
            raise self._unavailable(error) from None

    def _unavailable(self, error: Exception) -> UnavailableError:
        cause = without_password(str(error))
        if "CERTIFICATE_VERIFY_FAILED" in cause:
            cause = (
                f"{cause.rstrip('.')}. Use the host name that its certificate gives, and if your "
                "lab signed that, add ?ssl_ca_certs=/path/to/ca.pem to CHARGESWEEP_BROKER_URL."
            )
        return UnavailableError(f"The broker at {self.shown_url} cannot be reached: {cause}")


def _verifying(url: str) -> str:
    """Unless told otherwise, kombu takes any certificate and sends its holder the password."""
    address, _, query = url.partition("?")
    options = dict(parse_qsl(query))
    if urlsplit(url).scheme != "rediss" and not any(name.startswith("ssl_") for name in options):
        return url
    for name in options:
        if name.startswith("ssl") and name not in _TLS_OPTIONS:
            raise unknown("option", name, _TLS_OPTIONS, "CHARGESWEEP_BROKER_URL")
    demand = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if demand not in _DEMANDS:
        raise unknown("ssl_cert_reqs", demand, _DEMANDS, "CHARGESWEEP_BROKER_URL")
    options["ssl_cert_reqs"] = demand
    options.setdefault("ssl_check_hostname", str(demand != "none"))
    if file := options.get("ssl_ca_certs"):
        try:
            ssl.create_default_context(cafile=file)
        except (OSError, ValueError) as error:
            raise InputError(
                f"ssl_ca_certs must name a file of certificates in PEM form, and {file} is none: "
                f"{getattr(error, 'strerror', error)}.",
                "CHARGESWEEP_BROKER_URL",
            ) from None
    return f"{address}?{urlencode(options)}"
