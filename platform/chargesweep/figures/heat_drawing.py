"""A heat map as a figure for print. Importing this loads matplotlib."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from chargesweep.analysis.heat_maps import HeatMap
from chargesweep.figures.canvas import (
    COLUMN_IN,
    PAGE_IN,
    PrintFigure,
    drawing,
    legible,
    letters_in,
    note_lines,
    text_width,
    wrapped,
    write_notes,
)
from chargesweep.figures.frames import shortened
from chargesweep.figures.tiles import Tile, Tiles, spaced_ticks

_CELL_PT, _KEY_PT = 6, 6.5
_ROW_IN, _LINE_IN, _BAR_IN = 0.22, 0.15, 0.27
_MOST_STACKED = 3


def draw_heat_map(chart: HeatMap) -> Figure:
    tiles, count = Tiles(chart), len(chart.panels)
    columns = 1 if count <= _MOST_STACKED else 2
    rows, width = math.ceil(count / columns), COLUMN_IN if columns == 1 else PAGE_IN
    map_in = min(max(len(chart.facet.texts) * _ROW_IN, 0.9), 2.4)
    signs = [f"{sign} {words}" for sign, words in tiles.signs.items()]
    if signs and not tiles.fits(*_room(width / columns - 0.75, map_in)):
        signs = [f"A dot stands for any of: {'; '.join(tiles.signs.values())}"]
    texts = ["; ".join(signs) + "."] * bool(signs) + [note.text for note in chart.notes]
    notes, notes_in = note_lines(texts, width)
    title = wrapped(tiles.title, letters_in(width - 0.2, 7.5))
    keys = _key_lines(tiles, width)
    head_in = (len(title) + len(keys)) * _LINE_IN + _BAR_IN * bool(tiles.scale) + 0.06
    height = head_in + rows * (map_in + 0.42) + 0.2 + notes_in
    with drawing():
        figure = PrintFigure(figsize=(width, height))
        plots = (0, notes_in / height, 1, 1 - (notes_in + head_in) / height)
        figure.set_layout_engine(ConstrainedLayoutEngine(rect=plots))
        head = figure.add_axes((0, 1 - head_in / height, 1, head_in / height), in_layout=False)
        head.set(xlim=(0, width), ylim=(head_in, 0))
        _head(head, tiles, title, keys, width)
        for index, (label, own) in enumerate(tiles.panels):
            axes = figure.add_subplot(rows, columns, index + 1)
            _panel(axes, tiles, own, width / columns - 0.75, map_in)
            axes.set_title(legible(shortened(label, 44)), pad=3)
            if index + columns >= count:
                axes.set_xlabel(legible(shortened(chart.x.label, 44)))
            if index % columns == 0:
                axes.set_ylabel("\n".join(wrapped(chart.facet.label, letters_in(map_in + 0.3, 7))))
        write_notes(figure, notes)
    return figure


def _room(width_in: float, height_in: float) -> tuple[float, float]:
    """In digits across, and lines up."""
    return width_in * 72 / (_CELL_PT * 0.6), height_in * 72 / (_CELL_PT * 1.3)


def _key_lines(tiles: Tiles, width_in: float) -> list[list[tuple[float, Tile, str]]]:
    """The legend's entries line by line, each with its left edge in inches."""
    lines: list[list[tuple[float, Tile, str]]] = []
    left = width_in
    for tile, meaning in tiles.keys:
        text = legible(shortened(meaning, 44))
        needed = 0.34 + text_width(text) / letters_in(100, _KEY_PT) * 100
        if left + needed > width_in:
            lines.append([])
            left = 0.1
        lines[-1].append((left, tile, text))
        left += needed
    return lines


def _head(
    axes: Axes,
    tiles: Tiles,
    title: list[str],
    keys: list[list[tuple[float, Tile, str]]],
    width_in: float,
) -> None:
    axes.set_axis_off()
    top = 0.04
    for line in title:
        axes.text(width_in / 2, top, line, size=7.5, ha="center", va="top")
        top += _LINE_IN
    if tiles.scale:
        left, length = width_in / 2 - 1.3, 2.6
        colours = np.array([[list(Tile("", each).rgb) for each in tiles.scale]]) / 255
        edges = np.linspace(left, left + length, len(tiles.scale) + 1)
        axes.pcolormesh(edges, [top, top + 0.09], colours, edgecolors="face", linewidth=0.2)
        for share, text in tiles.ticks:
            at = left + share * length
            axes.plot([at, at], [top + 0.09, top + 0.115], color="black", linewidth=0.5)
            axes.text(at, top + 0.13, text, size=_KEY_PT, ha="center", va="top")
        top += _BAR_IN
    for entries in keys:
        middle = top + _LINE_IN / 2
        for left, tile, text in entries:
            axes.barh(middle, 0.2, 0.11, left, fc=tile.fill or "white", ec="#999999", lw=0.3)
            _text(axes, left + 0.1, middle, tile)
            axes.text(left + 0.24, middle, text, size=_KEY_PT, va="center_baseline")
        top += _LINE_IN


def _panel(
    axes: Axes, tiles: Tiles, own: dict[tuple[int, int], Tile], width_in: float, height_in: float
) -> None:
    across, up = tiles.across, tiles.up
    colours = np.ones((len(up), len(across), 3))
    for place, tile in own.items():
        colours[place] = np.array(list(tile.rgb)) / 255
    letters, lines = _room(width_in, height_in)
    edges = (np.arange(len(each) + 1) - 0.5 for each in (across, up))
    roomy = tiles.fits(letters, lines)
    axes.pcolormesh(*edges, colours, edgecolors="white" if roomy else "face", linewidth=0.3)
    for (row, column), tile in own.items():
        if roomy or tile.signs:
            _text(axes, column, row, tile if roomy else Tile("·", tile.fill))
    for axis, texts, room in ((axes.xaxis, across, letters * 0.85), (axes.yaxis, up, lines * 0.8)):
        shown = [legible(shortened(text, 12)) for text in texts]
        axis.set_ticks(*zip(*spaced_ticks(shown, room, axis is axes.xaxis), strict=True))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _text(axes: Axes, x: float, y: float, tile: Tile) -> None:
    text = tile.text + tile.signs
    axes.text(x, y, text, size=_CELL_PT, color=tile.ink, ha="center", va="center_baseline")
