"""Local mode: the broker, a worker and the dashboard, started and stopped together."""
