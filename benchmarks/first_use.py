"""A new user's first commands, with no kernel compiled yet, and the size of the environment.

With --against, another checkout of chargesweep runs the same commands in turn.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement

from benchmarks.report import Row, ratio_row, seconds_row, table
from tests.support import ROOT
from tests.support.processes import environment

COMMANDS = {
    "The first `solve`": ["solve", str(ROOT / "tests/reference/default-01.json")],
    "The first `run starter`": ["run", "starter", "--workers", "2"],
}


def measure(against: Path | None = None) -> list[Row]:
    rows = []
    for what, words in COMMANDS.items():
        ours = _first_s(ROOT, words)
        if against is None:
            rows.append(seconds_row(what, ours[0]))
            continue
        for clock, own, other in zip(
            ("", ", by CPU time"), ours, _first_s(against, words), strict=True
        ):
            rows.append(ratio_row(what + clock, own, other, "s", at_most=0.5))
    return [
        *rows,
        Row("The packages that it installs, without bytecode", f"{installed_mb():.0f} MB"),
    ]


def _first_s(checkout: Path, words: list[str]) -> tuple[float, float]:
    """By the wall's clock, and the CPU time of all its processes."""
    with tempfile.TemporaryDirectory() as folder:
        packages = (str(checkout / part) for part in ("platform", "workers", "web"))
        env = environment(home=Path(folder, "home"))
        env |= {"NUMBA_CACHE_DIR": folder, "PYTHONPATH": os.pathsep.join(packages)}
        start, before = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [sys.executable, "-m", "chargesweep", *words]
        subprocess.run(command, env=env, cwd=folder, check=True, capture_output=True)
        after = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        return time.perf_counter() - start, after - before


def installed_mb() -> float:
    files, seen, wanted = set(), set(), [Requirement("chargesweep")]
    while wanted:
        package = distribution((asked := wanted.pop()).name)
        if (key := (package.name, *sorted(asked.extras))) in seen:
            continue
        seen.add(key)
        files |= {(file.locate(), file.size or 0) for file in package.files or ()}
        for each in map(Requirement, package.requires or ()):
            if not each.marker or any(
                each.marker.evaluate({"extra": e}) for e in ("", *asked.extras)
            ):
                wanted.append(each)
    return sum(size for _, size in files) / 1e6


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    print(table(measure(parser.parse_args().against)))
