"""What runs the parts: settings, the broker, processes and the local stack."""

from chargesweep.released import former_names

__getattr__ = former_names(__name__)
