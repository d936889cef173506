"""Stated limits. Input past one of them is refused at once."""

MAX_RUNS = 1_000_000
MAX_CHARGERS = 1_000
MAX_SENSORS = 20_000
MAX_BYTES = 10_000_000
MAX_PERIODS = 100_000
MAX_COORDINATE_M = 1e8
MAX_PATHS = 200_000_000
"""In a room: chargers × receivers × the paths between each two."""
MAX_PEOPLE = 500
MAX_PROBED_CHARGERS = 128
MAX_PROBES = 20_000
MAX_UNCERTAINTIES = 10_000_000
"""In a learnt channel: sensors × chargers²."""
MAX_ARCHIVE_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 20_000_000_000
MAX_LINE_BYTES = 50_000_000
"""In an archive: its spec, its plan, or one run with its schedule."""
