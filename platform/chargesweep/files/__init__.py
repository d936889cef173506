"""Readers of users' files: positions, harvester tables, instances and results."""
