"""One run in space and time."""
