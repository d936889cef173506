"""Lines that lie above a measured harvester, so that the proofs for a linear one apply to it."""

from typing import NamedTuple

import numpy as np

from chargesweep.model.arrays import Floats
from chargesweep.model.harvester import Harvester

_MOST_KNEES = 16


class Envelope(NamedTuple):
    """Each sensor's output at the input p is at most max(below · p, above · p − offset).

    It is also at most chord · p, and below ≤ chord ≤ above.
    """

    below: Floats
    chord: Floats
    above: Floats
    offset: Floats


def envelope_of(harvester: Harvester, in_phase_w: Floats) -> Envelope:
    """For inputs up to ``in_phase_w``: two lines that meet at a knee, as low as can be.

    The second ends where the harvester is most efficient, so it holds beyond there too. Between
    two rows the output is linear, so a line that passes above the rows and the end is above it all.
    """
    inputs = np.minimum(harvester.input_w, in_phase_w[:, None])
    outputs = harvester.output(inputs)
    efficiencies = outputs / inputs
    best = efficiencies.argmax(axis=1)[:, None]
    top_w, chord = (np.take_along_axis(each, best, 1) for each in (inputs, efficiencies))
    knee_w, knee_out, gained = top_w / 2, chord * top_w / 2, np.zeros_like(top_w)
    rows = harvester.input_w[: int(best.max()) + 1]
    for at_w in rows[np.unique(np.linspace(0, len(rows) - 1, _MOST_KNEES).astype(int))]:
        left, right = inputs <= at_w, (inputs > at_w) & (inputs < top_w)
        way = np.where(right, (inputs - at_w) / np.where(right, top_w - at_w, 1), 0)
        clears = (outputs - way * chord * top_w) / (1 - way)
        height = np.where(left, efficiencies * at_w, clears * right).max(axis=1, keepdims=True)
        gain = np.where(at_w < top_w, chord * at_w - height, 0)
        knee_w, knee_out = (
            np.where(gain > gained, new, old) for new, old in ((at_w, knee_w), (height, knee_out))
        )
        gained = np.maximum(gain, gained)
    above = (chord * top_w - knee_out) / (top_w - knee_w)
    offset = np.where(gained > 0, (above - chord) * top_w, 0)
    return Envelope(*(each[:, 0] for each in (knee_out / knee_w, chord, above, offset)))
