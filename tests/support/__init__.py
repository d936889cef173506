"""Real servers and processes for tests, benchmarks and the soak script."""
