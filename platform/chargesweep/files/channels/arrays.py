"""Finds the channel among the arrays of a NumPy or MATLAB file."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from chargesweep.errors import InputError, quoted, unknown
from chargesweep.files.formats import advice
from chargesweep.files.formats.cells import as_text
from chargesweep.files.formats.text import notices
from chargesweep.model.channel.given import Channel

_Arrays = Mapping[str, NDArray[Any]]
_USUAL_NAMES = ("h", "channel", "csi")
_HALVES = (("real", "imag"), ("re", "im"), ("h_real", "h_imag"), ("h_re", "h_im"))


def channel_in_arrays(arrays: _Arrays, source: str | None) -> Channel:
    numeric = {name: each for name, each in arrays.items() if each.dtype.kind in "iufc"}
    for real, imag in _HALVES:
        if real in numeric and imag in numeric and numeric[real].shape == numeric[imag].shape:
            numeric[f"{real}+{imag}"] = numeric.pop(real) + 1j * numeric.pop(imag)
    name = _chosen(numeric, source)
    h = numeric[name] if numeric[name].ndim == 2 else numeric[name].squeeze()
    if h.ndim != 2:
        raise InputError(
            f"holds an array of shape {numeric[name].shape}, and a channel has two axes: a row for "
            "each sensor and a column for each charger. Sum over paths, pick one frequency, or "
            "reshape it."
        )
    if h.dtype.kind != "c":
        notices.warning("The channel is real, so every phase is taken as 0 or 180°.")
    return Channel(
        h,
        arrays.get("uncertainty") if name == "h" else None,
        sensor_ids=_ids(arrays.get("sensors"), len(h)),
        charger_ids=_ids(arrays.get("chargers"), h.shape[1]),
    )


def _chosen(arrays: _Arrays, source: str | None) -> str:
    if source is not None:
        if source not in arrays:
            raise unknown("variable", source, arrays)
        return source
    matrices = [name for name, each in arrays.items() if each.ndim > 1 and each.size > 1]
    likely = (
        [name for name in arrays if name.rpartition(".")[2].lower() in _USUAL_NAMES]
        or [name for name in matrices if arrays[name].dtype.kind == "c"]
        or matrices
        or list(arrays)
    )
    if not likely:
        raise InputError("holds no array of numbers. Save the complex matrix, under the name h.")
    if likely[1:]:
        raise InputError(
            f"holds several arrays that may be the channel: {', '.join(map(quoted, likely[:12]))}. "
            f"Choose one, as in {advice.columns(f'from={likely[0]}')}."
        )
    return likely[0]


def _ids(array: NDArray[Any] | None, count: int) -> list[str] | None:
    """An array under that name may as well hold positions."""
    if array is None or array.size != count or array.dtype.kind not in "iuUS":
        return None
    cells = array.ravel().tolist()
    return [as_text(c.decode(errors="replace") if isinstance(c, bytes) else c) for c in cells]
