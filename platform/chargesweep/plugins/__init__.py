"""Finds, versions and reloads users' code."""
