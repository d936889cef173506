"""gunicorn's configuration."""

from chargesweep.services.processes import die_with_parent
from chargesweep.services.starting import set_up_logging

worker_class = "gthread"
threads = 8
limit_request_line = 8190  # The most that gunicorn allows: a view can name many long labels.
graceful_timeout = 3
timeout = 120
loglevel = "warning"
control_socket_disable = True


def post_fork(server: object, worker: object) -> None:
    die_with_parent()
    set_up_logging()
