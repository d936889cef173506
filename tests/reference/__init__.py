"""Instances with known results. expected.json gives their bounds and best known lengths."""

import json
from pathlib import Path

from chargesweep import Instance, Physics

FOLDER = Path(__file__).parent
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def load(name):
    data = json.loads((FOLDER / name).read_text())
    return Instance(data["chargers"], data["sensors"], Physics(**data["physics"]))


def family(prefix):
    return [name for name in EXPECTED if name.startswith(prefix)]


PROBLEMS = json.loads((FOLDER / "problems.json").read_text())
"""The best known values by a deadline and under a limit, from L-BFGS with free phases."""
