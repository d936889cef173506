"""Array types, and the check that turns users' numbers into a read-only array."""

import numpy as np
from numpy.typing import NDArray

from chargesweep.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]


def frozen_floats(values: object, field: str, expected: str) -> Floats:
    """A private, read-only, C-ordered copy, so that Numba sees one type and nobody edits it."""
    try:
        given = np.asarray(values)
        # NumPy would read a mask of chargers as phases of 0 and 1, and drop imaginary parts.
        if given.dtype.kind in "bc":
            raise TypeError
        array = given.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"must be {expected}.", field) from None
    array.flags.writeable = False
    return array
