"""Writes a sweep as an archive, in one pass over its runs and in constant memory."""

import json
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import IO, Any

from chargesweep.archives.container import DETAILS, PLAN, RUNS, SPEC, zipped
from chargesweep.figures.run_table import runs_csv
from chargesweep.limits import MAX_LINE_BYTES
from chargesweep.model.result import Status
from chargesweep.model.schedule import Schedule
from chargesweep.sweeps.outcomes import Record
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.spec import Spec

_BATCH = 200
_BYTES_AT_ONCE = 2**18


def archive_chunks(spec: Spec, plan: Plan, records: Iterable[Record]) -> Iterator[bytes]:
    """The runs' table waits in a temporary file, so that it and the schedules are of one moment."""
    with tempfile.TemporaryFile() as table:
        yield from zipped(
            [
                (SPEC, [json.dumps(spec.to_dict(), indent=1).encode()]),
                (PLAN, [plan.to_json().encode()]),
                (DETAILS, _details(plan, iter(records), table)),
                (RUNS, iter(partial(table.read, _BYTES_AT_ONCE), b"")),
            ]
        )


def without_schedules(spec: Spec, plan: Plan) -> tuple[Spec, Plan]:
    return spec.model_copy(update={"keep_schedules": False}), replace(plan, keep_schedules=False)


def _details(plan: Plan, records: Iterator[Record], table: IO[bytes]) -> Iterator[bytes]:
    table.writelines(runs_csv(plan, []))
    runs = []
    for record in records:
        run = record.run
        if run.finished_at is None:
            run = run._replace(status=Status.CANCELLED, attempts=0)
        runs.append(run)
        if len(runs) == _BATCH:
            table.writelines(islice(runs_csv(plan, runs), 1, None))
            runs = []
        yield _line(record)
    table.writelines(islice(runs_csv(plan, runs), 1, None))
    table.seek(0)


def _line(record: Record) -> bytes:
    run, schedule, instance = record
    # Only a traceback's last line: the others quote the plug-in's code.
    faults = {name: text.strip().rpartition("\n")[2] for name, text in run.faults.items()}
    small: dict[str, Any] = {"metric_faults": faults} if faults else {}
    large: dict[str, Any] = {}
    if schedule:
        large["schedule"] = Schedule.from_bytes(schedule).to_list()
    if instance:
        large["instance"] = json.loads(zlib.decompress(instance))
    for details in filter(None, (small | large, small)):
        line = json.dumps({"position": run.position} | details, separators=(",", ":")) + "\n"
        if len(line) <= MAX_LINE_BYTES:  # No reader would take a longer one.
            return line.encode()
    return b""
