"""The HTTP client: requests, downloads and their progress."""

from chargesweep.released import former_names

__getattr__ = former_names(__name__)
