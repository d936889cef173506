"""An archive from SQLite to PostgreSQL and back, at 100,000 runs and at a tenth of that.

Each way is a process of its own, so that its peak memory is that of the transfer alone.
"""

import filecmp
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

from benchmarks.report import Row, ratio_row
from chargesweep.archives.reading import Archive
from chargesweep.archives.replay import replay
from chargesweep.archives.writing import archive_chunks
from chargesweep.solving.registry import Registry
from chargesweep.store import schema
from chargesweep.store.database import Database
from chargesweep.store.imports import import_sweep
from chargesweep.store.plans import load_plan, stored_spec
from chargesweep.store.runs import all_records
from chargesweep.store.submission import expand
from tests.support.servers import Postgres
from tests.support.sweeps import submit, user_id, work

SMALL, LARGE = 10_000, 100_000
FLAT = 1.25


def measure() -> list[Row]:
    with closing(Postgres()) as postgres:
        (_, _, small), (same, size_mb, large) = (_trip(postgres, runs) for runs in (SMALL, LARGE))
    rows = [
        Row(
            f"{LARGE:,} runs from SQLite to PostgreSQL and back, {size_mb:.0f} MB as an archive",
            "the same bytes" if same else "other bytes",
            "the same bytes",
            same,
        )
    ]
    for step, (cpu_s, peak_mb) in large.items():
        what = f"{step} ({cpu_s:.0f} s of CPU): peak memory against that for {SMALL:,} runs"
        rows.append(ratio_row(what, peak_mb, small[step][1], "MB", at_most=FLAT))
    return rows


def _trip(postgres: Postgres, runs: int) -> tuple[bool, float, dict[str, tuple[float, float]]]:
    with tempfile.TemporaryDirectory() as name:
        folder, lab = Path(name), postgres.new_database()
        laptop, home = (f"sqlite:///{folder}/{each}.db" for each in ("laptop", "home"))
        first, second, third = (folder / f"{number}.zip" for number in range(3))
        _alone(_compute, laptop, runs)
        costs = {
            "Export from SQLite": _alone(_export, laptop, first),
            "Import into PostgreSQL": _alone(_import, lab, first),
            "Export from PostgreSQL": _alone(_export, lab, second),
            "Import into SQLite": _alone(_import, home, second),
        }
        _alone(_export, home, third)
        costs["Verifying"] = _alone(_verify, third, runs)
        return filecmp.cmp(first, third, shallow=False), first.stat().st_size / 1e6, costs


def _alone(step, *arguments) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as process:
        return process.submit(_costs, step, *arguments).result()


def _costs(step, *arguments) -> tuple[float, float]:
    start = time.process_time()
    step(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)


def _compute(url: str, runs: int) -> None:
    with closing(Database(url)) as database:
        schema.upgrade(database)
        grid = {"vary": {"chargers": [8, 10, 12, 14, 16]}, "repetitions": runs // 10}
        submit(database, algorithms=["weight-greedy", "round-pick"], **grid)
        while expand(database) | work(database):
            pass


def _export(url: str, file: Path) -> None:
    with closing(Database(url)) as database, file.open("wb") as content:
        spec, plan = stored_spec(database, 1), load_plan(database, 1)
        content.writelines(archive_chunks(spec, plan, all_records(database, 1, plan)))


def _import(url: str, file: Path) -> None:
    with closing(Database(url)) as database, file.open("rb") as content:
        schema.upgrade(database)
        archive, owner = Archive(content), user_id(database, "reader")
        import_sweep(database, archive.spec, archive.plan, archive.records(), owner)


def _verify(file: Path, runs: int) -> None:
    with file.open("rb") as content:
        found = replay(Archive(content), Registry())
    if found.faults or found.runs != runs or found.replayed != found.solved:
        raise RuntimeError(f"The archive does not verify: {found}")
