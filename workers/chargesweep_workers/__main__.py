"""The worker's process. `chargesweep worker` and local mode start it."""

import argparse
import json
import logging
import os
import signal
from pathlib import Path

from chargesweep.errors import ChargesweepError
from chargesweep.services.settings import load_settings
from chargesweep.services.starting import Terms, set_up_logging
from chargesweep_workers.worker import work


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("--concurrency", type=int, required=True)
    parser.add_argument(
        "--queue", default="", help="Set by local mode, to find this worker's rows."
    )
    parser.add_argument("--plugin", type=Path, action="append", default=[])
    parser.add_argument("--terms", type=lambda text: Terms(**json.loads(text)), default=Terms())
    arguments = parser.parse_args()
    # Until the worker holds runs there is nothing to hand back.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: os._exit(0))
    set_up_logging(logging.WARNING if arguments.queue else logging.INFO)
    try:
        work(
            load_settings(),
            arguments.concurrency,
            arguments.plugin,
            arguments.queue,
            arguments.terms,
        )
    except ChargesweepError as error:
        logging.error("%s", error)
        return 1
    except Exception:
        logging.exception("The worker has stopped.")
        return 1
    return 0


# Not sys.exit, which would wait for Celery's threads. All that matters is committed by now.
os._exit(main())
