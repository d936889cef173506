"""Schedule interfering radio chargers, and compare schedulers over large sweeps.

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from chargesweep.released import forward_imports
from chargesweep.version import __version__

if TYPE_CHECKING:
    from chargesweep.client.api import Client
    from chargesweep.client.notebook import sweep
    from chargesweep.client.studies import Study
    from chargesweep.errors import ChargesweepError, Declined, InputError, Stalled
    from chargesweep.files.bench.probes import probes_csv
    from chargesweep.files.bench.readings import read_readings
    from chargesweep.files.bench.schedules import schedule_csv
    from chargesweep.files.channels import read_channel
    from chargesweep.files.channels.writing import write_channel
    from chargesweep.files.harvesters import read_harvester
    from chargesweep.files.instances import read_instance
    from chargesweep.files.positions import read_positions
    from chargesweep.model.channel.given import Channel
    from chargesweep.model.harvester import Harvester
    from chargesweep.model.instance import Instance
    from chargesweep.model.nodes import Nodes
    from chargesweep.model.parameters import About
    from chargesweep.model.physics import Physics
    from chargesweep.model.result import Result
    from chargesweep.model.schedule import Schedule
    from chargesweep.model.verifier import verify
    from chargesweep.plugins.worlds import channel, layout
    from chargesweep.probing.bench import simulate_readings
    from chargesweep.probing.learning import Learnt, learn
    from chargesweep.probing.probes import probe
    from chargesweep.solving.base import Answer, scheduler
    from chargesweep.solving.solve import solve
    from chargesweep.sweeps.measuring import metric
    from chargesweep.sweeps.worlds import generate

__all__ = [
    "About",
    "Answer",
    "Channel",
    "ChargesweepError",
    "Client",
    "Declined",
    "Harvester",
    "InputError",
    "Instance",
    "Learnt",
    "Nodes",
    "Physics",
    "Result",
    "Schedule",
    "Stalled",
    "Study",
    "__version__",
    "channel",
    "generate",
    "layout",
    "learn",
    "metric",
    "probe",
    "probes_csv",
    "read_channel",
    "read_harvester",
    "read_instance",
    "read_positions",
    "read_readings",
    "schedule_csv",
    "scheduler",
    "simulate_readings",
    "solve",
    "sweep",
    "verify",
    "write_channel",
]

_MODULES = {
    "About": "model.parameters",
    "Answer": "solving.base",
    "Channel": "model.channel.given",
    "ChargesweepError": "errors",
    "Client": "client.api",
    "Declined": "solving.base",
    "Harvester": "model.harvester",
    "InputError": "errors",
    "Instance": "model.instance",
    "Learnt": "probing.learning",
    "Nodes": "model.nodes",
    "Physics": "model.physics",
    "Result": "model.result",
    "Schedule": "model.schedule",
    "Stalled": "solving.base",
    "read_channel": "files.channels",
    "channel": "plugins.worlds",
    "generate": "sweeps.worlds",
    "layout": "plugins.worlds",
    "learn": "probing.learning",
    "metric": "sweeps.measuring",
    "probe": "probing.probes",
    "probes_csv": "files.bench.probes",
    "read_harvester": "files.harvesters",
    "read_instance": "files.instances",
    "read_positions": "files.positions",
    "read_readings": "files.bench.readings",
    "schedule_csv": "files.bench.schedules",
    "scheduler": "solving.base",
    "simulate_readings": "probing.bench",
    "solve": "solving.solve",
    "Study": "client.studies",
    "sweep": "client.notebook",
    "verify": "model.verifier",
    "write_channel": "files.channels.writing",
}

forward_imports()


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'chargesweep' has no attribute {name!r}")
    return getattr(import_module(f"chargesweep.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
