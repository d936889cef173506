"""The Redis-protocol broker. A message only wakes a worker: losing one loses nothing."""

import logging
from collections.abc import Iterable
from urllib.parse import urlsplit

from celery import Celery
from kombu.exceptions import OperationalError
from redis.exceptions import RedisError

from chargesweep.errors import InputError, UnavailableError, without_password

DRAIN_TASK = "chargesweep.drain"
_SCHEMES = ("redis", "rediss", "redis+socket")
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
        self.app = Celery("chargesweep", broker=url, set_as_current=False, fixups=[])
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
        return UnavailableError(f"The broker at {self.shown_url} cannot be reached: {cause}")
