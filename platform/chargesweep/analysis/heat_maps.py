"""Two axes as a grid of cells: of a metric, of its ratio to the baseline, or of the winner."""

from collections.abc import Iterator, Sequence
from typing import Any

from chargesweep.analysis.axes import in_step, metric_label
from chargesweep.analysis.charts import Axis, Line, Note, Output, Panel, Point
from chargesweep.analysis.curves import panels_of
from chargesweep.analysis.notes import centre_notes, curve_notes, run_notes
from chargesweep.analysis.pairs import pair_notes, pairs_of, too_few
from chargesweep.analysis.selection import NamedResults, Selection, select
from chargesweep.analysis.view import CENTRES, HEAT_MAPS, View
from chargesweep.analysis.winners import contests
from chargesweep.model.parameters import Value
from chargesweep.model.result import Status

SIGNS = {
    "†": "some runs are unproven",
    "*": "some runs are not solved",
    "∘": "lost deployments, so it may flatter",
    "‡": "heavy tail: a few runs carry the mean",
    "§": "hit the cap on repetitions",
}


class Cell(Output):
    column: int
    """An index into the values of `x`."""
    row: int
    """An index into the values of `facet`."""
    sweep_id: int
    point: int
    n: int
    value: float | None = None
    """The mark of the curves, or the ratio of the comparison. Null as it is there."""
    low: float | None = None
    high: float | None = None
    verdict: str = ""
    """Of a ratio, as in the comparison. Else `winner`, `tied`, `undecided` or `no pairs`."""
    winner: str | None = None
    """The label, if the verdict is `winner`."""
    p_holm: float | None = None
    sentence: str = ""
    signs: str = ""
    """Any of † unproven, * unsolved runs, ∘ lost deployments, ‡ heavy tail, § hit the cap."""


class HeatPanel(Output):
    label: str
    """The algorithm; empty in a map of the winner, which has one panel."""
    cells: list[Cell]


class HeatMap(Output):
    """`x` runs along the columns, and `facet` up the rows."""

    view: View
    """With every default filled in. `log_y` is off if a logarithmic scale cannot be had."""
    metric_label: str
    value_label: str
    """What a cell shows, in words."""
    lower_is_better: bool
    x: Axis
    facet: Axis
    fixed: dict[str, Value]
    lines: list[Line]
    panels: list[HeatPanel]
    notes: list[Note]


def heat_map(sweeps: Sequence[NamedResults], view: View) -> HeatMap:
    """The one that ``view.chart`` names, or that of the metric. Raises what ``curves`` raises."""
    asked = view.changed(chart=view.chart if view.chart in HEAT_MAPS else "heat", floor=False)
    selection = select(sweeps, asked)
    grid, label, view = selection.grid, metric_label(selection.metric), selection.view
    if view.chart == "heat":
        selection = selection.drawable(view.metric)
        view, (panels, notes) = selection.view, _values(selection)
        words, notes = f"{label}, {CENTRES[view.centre]}", [*centre_notes(asked, view), *notes]
        values = [cell.value for panel in panels for cell in panel.cells if cell.value is not None]
        if view.log_y and min(values, default=1) <= 0:
            view = view.changed(log_y=False)
            notes.append(Note(text="The colours stay linear: not all values are above zero."))
    elif view.chart == "ratio":
        panels, notes = _ratios(selection)
        words = f"{selection.metric.label}, as a ratio to {view.baseline}"
    else:
        panels, notes = _winners(selection.keeping_unsolved())
        words = f"{selection.metric.label}: the best algorithm"
    if view.chart != "winner":
        notes.append(Note(text="The intervals are not drawn; the export curves.csv has them."))
    assert grid.x
    assert grid.facet
    return HeatMap(
        view=view,
        metric_label=label,
        value_label=words,
        lower_is_better=selection.metric.lower_is_better,
        x=grid.x,
        facet=grid.facet,
        fixed=in_step(sweeps[0].results.plan, selection.held),
        lines=selection.lines,
        panels=panels,
        notes=notes,
    )


def _values(selection: Selection) -> tuple[list[HeatPanel], list[Note]]:
    rows = panels_of(selection, selection.view)
    cells: dict[str, list[Cell]] = {line.label: [] for line in selection.lines if line.shown}
    for line, where, point in _marks(selection, rows):
        figures: dict[str, Any] = {"value": point.centre, "low": point.low, "high": point.high}
        cells[line.label].append(Cell(**where, n=point.n, **figures, signs=_signs([point])))
    return _panels(cells), curve_notes(selection, rows)


def _ratios(selection: Selection) -> tuple[list[HeatPanel], list[Note]]:
    rows, columns = pairs_of(selection), _columns(selection)
    marks = panels_of(selection.keeping_unsolved(), selection.view.changed(centre="median-all"))
    capped = {(at["row"], at["column"]) for _, at, each in _marks(selection, marks) if each.capped}
    cells: dict[str, list[Cell]] = {}
    for row, pairs in enumerate(rows):
        for pair in pairs:
            column = columns[pair.x_text]
            same = ("sweep_id", "point", "n", "low", "high", "verdict", "p_holm", "sentence")
            signs = "†" * bool(pair.unproven) + "∘" * bool(pair.lost_deployments and pair.n)
            cells.setdefault(pair.label, []).append(
                Cell(
                    column=column,
                    row=row,
                    value=pair.ratio,
                    signs=signs + "§" * ((row, column) in capped),
                    **{name: getattr(pair, name) for name in same},
                )
            )
    pairs = [pair for row in rows for pair in row]
    notes = pair_notes(selection, pairs, " The map of the winner counts them.")
    runs = (note for note in run_notes(selection, marks) if "Not finished" not in note.gist)
    return _panels(cells), [*notes, *runs]


def _winners(selection: Selection) -> tuple[list[HeatPanel], list[Note]]:
    rows, grid, found = panels_of(selection, selection.view), selection.grid, contests(selection)
    places: dict[int, tuple[dict[str, Any], list[Point]]] = {}
    for _, where, point in _marks(selection, rows):
        place = where["row"] * grid.width + where["column"]
        places.setdefault(place, (where, []))[1].append(point)
    cells = [
        Cell(
            **places[place][0],
            n=each.n,
            verdict=each.verdict,
            winner=each.leader.label if each.leader and each.verdict == "winner" else None,
            p_holm=each.p,
            sentence=f"At {grid.where(place)}, {each.sentence}",
            signs=_signs(places[place][1]),
        )
        for place, each in found.items()
    ]
    notes = [Note(text="A winner needs two algorithms with runs on the same deployments.")]
    if tested := [each for each in found.values() if each.p is not None]:
        text = (
            "A winner beats every other algorithm shown in Wilcoxon's signed-rank test, with p "
            "below 0.05 after correction for the choice of it and for the "
            f"{len(tested):,} cells. An unsolved run loses to any solved one, but an algorithm "
            "that declined all of a cell's runs takes no part there."
        )
        correction = len(tested) * min(each.entrants for each in tested) / 2
        notes = [Note(text=text), *too_few(max(each.n for each in tested), correction)]
    return [HeatPanel(label="", cells=cells)], [*notes, *run_notes(selection, rows)]


def _columns(selection: Selection) -> dict[str, int]:
    return {selection.grid.x_at(column)[1]: column for column in range(selection.grid.width)}


def _marks(selection: Selection, rows: list[Panel]) -> Iterator[tuple[Line, dict[str, Any], Point]]:
    columns = _columns(selection)
    for row, panel in enumerate(rows):
        for series in panel.series:
            for point in series.points:
                place = {"row": row, "column": columns[point.x_text]}
                yield series, place | {"sweep_id": series.sweep_id, "point": point.point}, point


def _signs(points: list[Point]) -> str:
    def applying(point: Point) -> tuple[object, ...]:
        unsolved = set(point.outcomes) - {Status.QUEUED, Status.CANCELLED}
        return point.unproven, unsolved, point.lost_deployments, point.heavy_tail, point.capped

    each_sign = zip(SIGNS, zip(*map(applying, points), strict=True), strict=True)
    return "".join(sign for sign, applies in each_sign if any(applies))


def _panels(cells: dict[str, list[Cell]]) -> list[HeatPanel]:
    return [HeatPanel(label=label, cells=own) for label, own in cells.items()]
