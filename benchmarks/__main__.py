"""Runs the benchmarks, or those that are named, and prints their table."""

import argparse
import os
import platform
import sys
import time
from importlib import import_module

# Before NumPy loads: every side of every comparison computes on one thread a process.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

from benchmarks.report import table
from chargesweep_workers.machine import cpu_model

TOPICS = (
    "throughput",
    "scaling",
    "latency",
    "million",
    "archive",
    "capacity",
    "kernels",
    "exact",
    "precision",
    "column_generation",
    "learning",
    "proofs",
    "first_use",
    "channels",
    "goals",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", help=", ".join(TOPICS))
    topics = parser.parse_args().topics or TOPICS
    if unknown := set(topics) - set(TOPICS):
        parser.error(f"there is no benchmark {min(unknown)!r}. Choose from {', '.join(TOPICS)}.")
    rows = []
    for topic in topics:
        start = time.monotonic()
        measured = import_module(f"benchmarks.{topic}").measure()
        print(f"{topic}, {time.monotonic() - start:.0f} s\n{table(measured)}\n", file=sys.stderr)
        rows += measured
    print(f"{os.cpu_count()} cores of {cpu_model()}, Python {platform.python_version()}\n")
    print(table(rows))


if __name__ == "__main__":
    main()
