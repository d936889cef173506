"""Real servers and processes for tests, benchmarks and the soak script."""

from pathlib import Path

PLUGINS = Path(__file__).with_name("plugins.py")
ROOT = Path(__file__).parents[2]
