"""A heat map as TikZ source, and as booktabs tables."""

from collections.abc import Iterator

from chargesweep.analysis.heat_maps import HeatMap
from chargesweep.figures.frames import shortened
from chargesweep.figures.latex_text import colour_of, document, escaped, small_print, tabular
from chargesweep.figures.tiles import Tile, Tiles, spaced_ticks

_WIDTH_CM, _ROW_CM, _MOST_HEIGHT_CM = 6.4, 0.5, 5.0
_LETTER_CM, _LINE_CM = 0.135, 0.3
_TABLE_ROWS, _TABLE_COLUMNS = 36, 6


def heat_figure(chart: HeatMap) -> str:
    tiles = Tiles(chart)
    lines = [r"\begingroup\footnotesize\centering", escaped(tiles.title), r"\par\smallskip"]
    if tiles.scale:
        lines += [rf"\begin{{tikzpicture}}[x={_WIDTH_CM / len(tiles.scale):g}cm, y=0.22cm]"]
        lines += [_filled(at, 0, colour) for at, colour in enumerate(tiles.scale)]
        for share, text in tiles.ticks:
            at = f"({share * len(tiles.scale):.3f},0)"
            lines.append(rf"\draw {at} -- ++(0,-0.3) node[below] {{\scriptsize {escaped(text)}}};")
        lines.append(r"\end{tikzpicture}\par")
    for tile, meaning in tiles.keys:
        look = f"fill={colour_of(tile.fill or '#FFFFFF')}, text={colour_of(tile.ink)}"
        size = "inner sep=1pt, minimum width=5mm, minimum height=3mm"
        sample = rf"\tikz[baseline=-0.6ex]{{\node[{look}, {size}] {{{_written(tile)}}};}}"
        lines.append(rf"\mbox{{{sample}~{escaped(shortened(meaning, 60))}}}\quad")
    height_cm = min(len(chart.facet.texts) * _ROW_CM, _MOST_HEIGHT_CM)
    roomy = tiles.fits(_WIDTH_CM / _LETTER_CM, height_cm / _LINE_CM)
    for label, own in tiles.panels:
        lines += _picture(tiles, label, own, height_cm, roomy)
    keys = [f"{sign} {words}." for sign, words in tiles.signs.items()]
    if keys and not roomy:
        keys = [f"A dot stands for any of: {'; '.join(tiles.signs.values())}."]
    return document("pgfplots", [*lines, *_notes(chart, keys), r"\endgroup"])


def _picture(
    tiles: Tiles, label: str, own: dict[tuple[int, int], Tile], height_cm: float, roomy: bool
) -> Iterator[str]:
    chart = tiles.chart
    across, up = ([shortened(text, 12) for text in texts] for texts in (tiles.across, tiles.up))
    units = f"x={_WIDTH_CM / len(across):.4f}cm, y={height_cm / len(up):.4f}cm"
    yield rf"\par\smallskip\begin{{tikzpicture}}[{units}, font=\scriptsize, inner sep=2pt]"
    yield from (_filled(column, row, tile.fill) for (row, column), tile in own.items() if tile.fill)
    for (row, column), tile in own.items():
        if roomy or tile.signs:
            text = _written(tile) if roomy else escaped("·")
            yield rf"\node[text={colour_of(tile.ink)}] at ({column}.5,{row}.5) {{{text}}};"
    for at, text in spaced_ticks(across, _WIDTH_CM / _LETTER_CM, across=True):
        yield rf"\node[below] at ({at}.5,0) {{{escaped(text)}}};"
    for at, text in spaced_ticks(up, height_cm / _LINE_CM, across=False):
        yield rf"\node[left] at (0,{at}.5) {{{escaped(text)}}};"
    middle, beside = len(across) / 2, (max(map(len, up)) + 2) * _LETTER_CM
    turned = f"rotate=90, above={beside:.2f}cm, align=flush center, text width={height_cm + 0.8}cm"
    yield rf"\node[below=3.5mm] at ({middle},0) {{{escaped(chart.x.label)}}};"
    yield rf"\node[{turned}] at (0,{len(up) / 2}) {{{escaped(chart.facet.label)}}};"
    yield rf"\node[above] at ({middle},{len(up)}) {{{escaped(shortened(label, 44))}}};"
    yield r"\end{tikzpicture}"


def _filled(x: int, y: int, colour: str) -> str:
    return rf"\filldraw[color={colour_of(colour)}, line width=0.1pt] ({x},{y}) rectangle ++(1,1);"


def _written(tile: Tile) -> str:
    return escaped(tile.text) + (
        rf"\textsuperscript{{{escaped(tile.signs)}}}" if tile.signs else ""
    )


def heat_table(chart: HeatMap) -> str:
    """The cells' texts, with a column for each value of x."""
    tiles = Tiles(chart)
    across, up = tiles.across, tiles.up
    lines = [r"\begingroup\footnotesize\centering"]
    for label, own in tiles.panels:
        lines.append(r"\par\medskip " + escaped(": ".join(filter(None, [label, tiles.title]))))
        for left in range(0, len(across), _TABLE_COLUMNS):
            columns = range(len(across))[left : left + _TABLE_COLUMNS]
            header = [escaped(chart.facet.label), *(escaped(across[at]) for at in columns)]
            for top in range(0, len(up), _TABLE_ROWS):
                rows = [
                    [escaped(up[row]), *(_written(own.get((row, at), Tile("–"))) for at in columns)]
                    for row in range(len(up))[top : top + _TABLE_ROWS]
                ]
                lines += tabular(escaped(chart.x.label), header, rows, 1)
    keys = [f"{tile.text} {meaning}." for tile, meaning in tiles.keys if tile.text]
    keys += [f"{sign} {words}." for sign, words in tiles.signs.items()]
    return document("booktabs", [*lines, *_notes(chart, keys), r"\endgroup"])


def _notes(chart: HeatMap, keys: list[str]) -> list[str]:
    return small_print([*keys, *(note.text for note in chart.notes)], [])
