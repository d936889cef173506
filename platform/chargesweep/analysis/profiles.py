"""Performance profiles, after Dolan and Moré."""

import numpy as np

from chargesweep.analysis.charts import Line
from chargesweep.analysis.selection import Layer, Selection
from chargesweep.model.arrays import Floats

MAX_STEPS = 200


class Profile(Line):
    """A rising staircase (plotly's `line.shape = "hv"`), best drawn with a logarithmic x axis."""

    factors: list[float]
    """From 1 up to the panel's largest finite factor."""
    shares: list[float]
    """The share of deployments on which it is within that factor of the best shown."""
    n: int
    """The deployments: all on which no shown run is queued or cancelled."""
    never: int
    """Those on which it is within no factor: unsolved, declined or never finishing."""


def profiles_of(selection: Selection) -> list[list[Profile]]:
    """By panel. An overlay is left out of a panel where it shares no deployment with the first."""
    metric, grid, first = selection.metric, selection.grid, selection.layers[0]
    costs = {
        layer: _costs(layer, metric.name, metric.lower_is_better) for layer in selection.layers
    }
    panels = []
    for panel in range(grid.panels):
        places = [place for place in first.spots if place // grid.width == panel]
        layers = [first]
        for layer in selection.layers[1:]:
            if shared := [place for place in places if _paired(first, layer, place)]:
                places = shared
                layers.append(layer)
        repetitions = min(layer.plan.repetitions for layer in layers)
        table = np.concatenate(
            [costs[each][:, [each.spots[at] for at in places], :repetitions] for each in layers]
        )
        lines = [line for layer in layers for line in layer.lines]
        panels.append(_profiles(lines, table.reshape(len(lines), -1)))
    return panels


def _paired(first: Layer, layer: Layer, place: int) -> bool:
    spot = layer.spots.get(place)
    return spot is not None and layer.deployments(spot) == first.deployments(first.spots[place])


def _costs(layer: Layer, metric: str, lower_is_better: bool) -> Floats:
    """Lower is better; infinite if unsolved, and NaN if not known."""
    values = layer.values(metric)
    with np.errstate(divide="ignore"):
        costs = np.where(layer.solved, values if lower_is_better else 1 / values, np.inf)
    return np.where(layer.decided, costs, np.nan)


def _profiles(lines: list[Line], costs: Floats) -> list[Profile]:
    costs = costs[:, ~np.isnan(costs).any(axis=0)]
    n = costs.shape[1]
    if not n or (costs < 0).any():  # A factor means nothing for values below zero.
        return []
    with np.errstate(divide="ignore", invalid="ignore"):
        factors = np.where(costs == 0, 1.0, costs / costs.min(axis=0))
    reached = [np.sort(row[np.isfinite(row)]) for row in factors]
    widest = max((row[-1] for row in reached if len(row)), default=1.0)
    profiles = []
    for line, row in zip(lines, reached, strict=True):
        steps = np.unique(row)
        if len(steps) > MAX_STEPS:
            # Each step kept is exact, and between two the staircase is too low by under 1/199.
            steps = row[np.linspace(0, len(row) - 1, MAX_STEPS).astype(int)]
        steps = np.unique(np.concatenate([[1.0], steps, [widest]]))
        shares = np.searchsorted(row, steps, side="right") / n
        profiles.append(
            Profile(
                **dict(line),
                factors=steps.tolist(),
                shares=shares.tolist(),
                n=n,
                never=n - len(row),
            )
        )
    return profiles
