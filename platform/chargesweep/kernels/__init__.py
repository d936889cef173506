"""Compiled pieces that schedulers share: fields, gains, covers, set tables."""
