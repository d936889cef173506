"""Finds several curves in one table of measurements, such as one for each frequency."""

import re
from collections import defaultdict
from collections.abc import Collection
from itertools import groupby, pairwise

import numpy as np

from chargesweep.errors import InputError
from chargesweep.files.choice import listed_values, value_of
from chargesweep.files.formats import advice
from chargesweep.files.formats.tables import Table
from chargesweep.files.formats.text import notices
from chargesweep.model.arrays import Floats

_FREQUENCY = re.compile(r"(?i)freq|hz\b")


def check_one_curve(table: Table, used: Collection[int], x: Floats, y: Floats) -> None:
    """Refuse rows that another column sorts into curves over the same inputs."""
    order = np.argsort(x, kind="stable")
    steps = np.diff(y[order])
    turns = np.count_nonzero(np.diff(np.sign(steps[np.abs(steps) > 0.1 * np.abs(y).max()])))
    tangled = turns >= 3 or len(set(x)) < len(x)
    found = []
    for index in (index for index in range(table.width) if index not in used):
        name = table.header[index] if index < len(table.header) else ""
        values, groups = list(map(value_of, table.column(index))), defaultdict(list)
        for value, at in zip(values, x, strict=True):
            groups[value].append(at)
        spans = sorted((min(each), max(each)) for each in groups.values() if len(each) > 1)
        overlap = any(later[0] <= earlier[1] for earlier, later in pairwise(spans))
        # A reading that wavers between a few values also overlaps, but not in blocks.
        in_blocks = len(list(groupby(values))) == len(groups)
        is_setting = len(spans) > len(groups) / 2 and overlap and (tangled or in_blocks)
        is_frequency = bool(_FREQUENCY.search(name)) and 1 < len(groups) < len(values)
        if is_setting or is_frequency:
            fullest = max(groups, key=lambda value: len(groups[value]))
            found.append((not is_frequency, len(groups), index, name, fullest))
    if found:
        *_, index, name, fullest = min(found)
        column = name if re.fullmatch(r"[^,=]*[^,=\d][^,=]*", name) else index + 1
        raise InputError(
            f"holds several curves: {table.label(index)} is {listed_values(table, index)}. "
            f"Choose one, as in {advice.columns(f'{advice.WHERE}{column}={fullest}')}."
        )
    if turns >= 3:
        notices.warning("The values zigzag as the input rises. Are several curves mixed?")
