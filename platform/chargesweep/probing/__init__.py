"""Learns a channel from the power that sensors report. docs/learning.md gives the method."""
