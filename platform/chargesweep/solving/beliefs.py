"""What a scheduler is shown when it does not know the channel, and what its plan then comes to."""

from dataclasses import replace
from functools import lru_cache

from chargesweep.errors import NeedsGeometryError
from chargesweep.model.channel.scene import raised
from chargesweep.model.instance import Instance
from chargesweep.model.physics import Physics
from chargesweep.model.result import Result, Status
from chargesweep.model.robustness import Errors, replay_with_errors
from chargesweep.model.verifier import verify

_NO_ECHOES = {"surroundings": "none", "rician_k_db": None, "path_loss_exponent": 2.0}


@lru_cache(maxsize=1)
def belief_of(truth: Instance, seed: int, repetition: int) -> tuple[Instance, str]:
    """An instance that holds nothing more of the truth than is known, and a remark on it.

    The algorithms at a point of a sweep come one after the other, and share it.
    """
    if truth.physics.knowledge == "probed":
        return _probed(truth, seed, repetition)
    if not truth.placed:
        raise NeedsGeometryError(
            "knowledge = free-space needs positions, and only a channel was given. Give the "
            "chargers' and the sensors' positions too."
        )
    physics, people = truth.physics, truth.person_nodes
    if people is not None and physics.surroundings != "none":
        people = people.moved_to(raised(people.points, physics.sensor_height_m, physics))
    chargers, sensors = truth.positions()
    nodes = {
        "chargers": truth.charger_nodes.moved_to(chargers),
        "sensors": truth.sensor_nodes.moved_to(sensors),
        "people": people,
    }
    return truth.changed(channel=None, knowledge="exact", **nodes, **_NO_ECHOES), ""


def _probed(truth: Instance, seed: int, repetition: int) -> tuple[Instance, str]:
    # Imported here, since SciPy's special functions would slow every other run's start.
    from chargesweep.probing.bench import simulate_readings
    from chargesweep.probing.learning import learn
    from chargesweep.probing.probes import probe

    physics, chargers = truth.physics, len(truth.chargers)
    probes, floor_dbm = (
        probe(chargers, physics.probes_per_charger * chargers, seed),
        physics.probe_floor_dbm,
    )
    dbm = simulate_readings(
        truth, probes, physics.probe_noise_db, floor_dbm, seed=seed, repetition=repetition
    )
    learnt = learn(probes, dbm, power_w=truth.power_w, floor_dbm=floor_dbm)
    note = ""
    if guessed := int((~learnt.learnt).sum()):
        note = f"the channel of {guessed:,} of {len(truth.sensors):,} sensors is only a guess"
    return truth.changed(knowledge="exact").with_channel(learnt.best_guess), note


def on_the_truth(truth: Instance, planned: Result, note: str) -> Result:
    """The plan, with what happened in place of all that was measured or proven on the belief."""
    status, schedule, notes = planned.status, planned.schedule, [note, planned.reason]
    measures: dict[str, float] = {}
    if status == Status.UNCHARGEABLE:  # That would speak of the instance, and it is not true.
        status = Status.STALLED
        notes[1] = f"as far as the scheduler knows, {planned.reason}"
    if schedule is not None:
        replay = vars(replay_with_errors(truth, schedule, Errors()))
        measures = verify(truth, schedule).measures
        measures |= {name: value for name, value in replay.items() if value is not None}
        notes.insert(0, _overexposure(truth.physics, measures))
    reason = "; ".join(filter(None, notes))
    return replace(planned, status=status, lower_bound=None, reason=reason, measures=measures)


def _overexposure(physics: Physics, measures: dict[str, float]) -> str:
    limit, peak = physics.exposure_limit_w_m2, measures.get("peak_exposure_w_m2", 0.0)
    if limit is None or peak <= limit:
        return ""
    return f"on the true channel somebody is exposed to {peak / limit:.4g} times the limit"
