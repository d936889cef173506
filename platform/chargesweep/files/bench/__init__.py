"""The files of a bench: probes and schedules for its controller, and its sensors' readings."""
