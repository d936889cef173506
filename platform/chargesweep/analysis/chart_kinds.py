"""Whichever chart a view asks for."""

from collections.abc import Sequence

from chargesweep.analysis.charts import Curves
from chargesweep.analysis.curves import curves
from chargesweep.analysis.distributions import Distribution, distribution
from chargesweep.analysis.heat_maps import HeatMap, heat_map
from chargesweep.analysis.selection import NamedResults
from chargesweep.analysis.view import HEAT_MAPS, View

AnyChart = Curves | HeatMap | Distribution


def chart_of(sweeps: Sequence[NamedResults], view: View) -> AnyChart:
    if view.chart in HEAT_MAPS:
        return heat_map(sweeps, view)
    return distribution(sweeps, view) if view.chart == "ecdf" else curves(sweeps, view)
