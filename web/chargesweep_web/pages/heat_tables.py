"""A heat map as HTML tables, whose cells lead to the distribution at their point."""

from dataclasses import dataclass

from chargesweep.analysis.charts import Estimate
from chargesweep.analysis.heat_maps import SIGNS, Cell, HeatMap
from chargesweep.analysis.view import View
from chargesweep.figures.tiles import Tile, Tiles, spaced_ticks
from chargesweep_web.pages.choices import Choices
from chargesweep_web.pages.plots import distribution_link, estimate_text

_LETTERS, _LINES = 140, 24
"""What a table as wide as the page has room for."""


@dataclass(frozen=True)
class Square:
    tile: Tile
    link: str
    hover: str


@dataclass(frozen=True)
class HeatTables:
    tiles: Tiles
    panels: list[tuple[str, list[list[Square | None]]]]
    """Each one's title, and its rows from the bottom up."""
    dense: bool
    """The cells are too small for their texts."""
    ticks: dict[int, str]
    """The columns whose headings are shown."""
    letters: int
    """How wide a table must be."""


def heat_tables(chart: HeatMap, choices: Choices) -> HeatTables:
    tiles, plans = Tiles(chart), {each.id: each.results.plan for each in choices.sweeps}
    first, links = choices.sweeps[0].id, dict[tuple[int, int], str]()
    view = View(metric=chart.view.metric, overlays=chart.view.overlays)
    if not all(line.shown for line in chart.lines):
        view = view.changed(algorithms=chart.view.algorithms)
    panels = []
    for panel, (label, own) in zip(chart.panels, tiles.panels, strict=True):
        rows: list[list[Square | None]] = [[None] * len(chart.x.texts) for _ in chart.facet.texts]
        for cell in panel.cells:
            if (place := (cell.row, cell.column)) not in links:  # The first sweep's, if it has one.
                shown = view if cell.sweep_id == first else view.changed(overlays=(), algorithms=())
                links[place] = distribution_link(
                    cell.sweep_id, plans[cell.sweep_id], cell.point, shown
                )
            rows[cell.row][cell.column] = Square(own[place], links[place], _hover(chart, cell))
        panels.append((label, rows))
    letters = next((each for each in range(40, _LETTERS, 10) if tiles.fits(each, _LINES)), 0)
    ticks = spaced_ticks(tiles.across, letters or _LETTERS / 2, across=True)
    shown_ticks = dict(enumerate(tiles.across) if letters else ticks)
    return HeatTables(tiles, panels, not letters, shown_ticks, letters or _LETTERS // 2)


def _hover(chart: HeatMap, cell: Cell) -> str:
    mark = Estimate(centre=cell.value, low=cell.low, high=cell.high, n=cell.n)
    axes = ((chart.x, cell.column), (chart.facet, cell.row))
    where = ", ".join(f"{axis.name} = {axis.texts[at]}" for axis, at in axes)
    text = cell.sentence or f"At {where}: {estimate_text(mark, chart.metric_label)}, n = {cell.n:,}"
    return "\n".join([text, *(f"{sign} {SIGNS[sign]}" for sign in cell.signs)])
