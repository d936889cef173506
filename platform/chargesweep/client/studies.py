"""A sweep's runs in memory, with every view of them. It needs no server to draw or compare."""

import html
import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from chargesweep.analysis.chart_kinds import chart_of
from chargesweep.analysis.charts import Note
from chargesweep.analysis.comparison import compare
from chargesweep.analysis.selection import NamedResults
from chargesweep.analysis.view import View, opening_view, steadiest_centre
from chargesweep.client.api import Client, Sweep, format_of, view_query
from chargesweep.client.columns import Table
from chargesweep.client.saving import save
from chargesweep.client.terminal import plain
from chargesweep.errors import InputError
from chargesweep.figures.exports import EXPORTS, chart_table, comparison_table
from chargesweep.model.result import CODES, Result, Status
from chargesweep.services.local.connection import server_for
from chargesweep.services.settings import load_settings
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import Results
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.planning import shown_value

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Study:
    """What ``chargesweep.sweep`` returns.

    ``**view`` is as for Client, except that ``overlay`` takes other studies, and that the
    statistic is by default the one that the dashboard opens with.
    """

    def __init__(self, client: Client, sweep: Sweep) -> None:
        self.id, self.name, self._summary = sweep["id"], sweep["name"], sweep
        self.plan = Plan.from_json(json.dumps(client.plan(sweep)))
        self.runs = Table(client.results(sweep))
        self._settings = load_settings()

    def curves(self, **view: Any) -> Table:
        """A row for each mark, as in curves.csv. With ``chart``, for each cell or step."""
        chosen = self._chosen(view)
        return _table(chart_table(*chosen), chart_of(*chosen).notes)

    def comparison(self, **view: Any) -> Table:
        """The paired tests against the baseline, as in comparison.csv."""
        sweeps, chosen = self._chosen(view | {"chart": "curves"})
        notes = compare(sweeps, chosen).notes
        return _table(comparison_table(sweeps, chosen), [notes[0], *_warnings(notes[1:])])

    def plot(self, **view: Any) -> "Figure":
        """A matplotlib figure, which a notebook shows."""
        from chargesweep.figures.drawing import draw

        return draw(chart_of(*self._chosen(view)))

    def result(self, position: int) -> Result:
        """The run with this ``position``, with its schedule and its instance."""
        with server_for(self._settings) as server, self._client(server.url) as client:
            return client.result(self.id, position)

    def export(self, file: str | Path, format: str | None = None, **view: Any) -> Path:
        """Write what ``chargesweep export`` would, by default in the format of the file's name."""
        path = Path(file).expanduser()
        if (format := format or format_of(path)) in EXPORTS:
            save(iter([EXPORTS[format].write(*self._chosen(view))]), path)
            return path
        view = view | {"overlay": [each.id for each in _studies(view)]}
        with server_for(self._settings) as server, self._client(server.url) as client:
            return client.export(self.id, path, format, **view)

    def __repr__(self) -> str:
        lines = [f"  {name}: {plain(text)}" for name, text in self._facts().items()]
        return "\n".join([f"Sweep {self.id}: {plain(self.name)}", *lines])

    def _repr_html_(self) -> str:
        items = (f"<li>{name}: {html.escape(text)}</li>" for name, text in self._facts().items())
        return f"<p><b>Sweep {self.id}: {html.escape(self.name)}</b></p><ul>{''.join(items)}</ul>"

    def _facts(self) -> dict[str, str]:
        counts = (
            f"{n:,} {key}" for key, n in self._summary["runs"].items() if n and key != "total"
        )
        facts = {"algorithms": ", ".join(self._summary["algorithms"])}
        for name, values in self.plan.axes.items():
            texts = list(map(shown_value, values))
            facts[name] = ", ".join(texts if len(texts) <= 8 else [*texts[:3], "...", texts[-1]])
        return facts | {"runs": f"{', '.join(counts)} ({self._summary['reused']:,} reused)"}

    def _client(self, url: str) -> Client:
        return Client(url, self._settings.token)

    def _chosen(self, view: Mapping[str, Any]) -> tuple[list[NamedResults], View]:
        given = view_query({name: each for name, each in view.items() if name != "overlay"})
        query = {
            name: [shown_value(each) for each in (v if isinstance(v, list | tuple) else [v])]
            for name, v in given.items()
        }
        chosen = opening_view(self.plan, query)
        if "centre" not in query:
            chosen = chosen.changed(centre=steadiest_centre(chosen.metric))
        return [each._results for each in (self, *_studies(view))], chosen

    @cached_property
    def _results(self) -> NamedResults:
        plan, runs = self.plan, self.runs

        def cube(cells: Any, blank: float, kind: type) -> Any:
            flat: Any = np.full(plan.total, blank, kind)
            flat[runs["position"]] = np.array(cells, kind)
            return flat.reshape(plan.repetitions, plan.points, len(plan.algorithms))

        codes = [CODES[Status(each)] for each in runs["status"]]
        workers = {model: at for at, model in enumerate(dict.fromkeys(runs["cpu_model"]), 1)}
        results = Results(
            plan,
            cube(codes, CODES[Status.QUEUED], np.int8),
            {name: cube(runs.get(name, np.nan), np.nan, float) for name in METRICS | plan.metrics},
            cube([workers[each] for each in runs["cpu_model"]], 0, np.int32),
            {at: model or "" for model, at in workers.items()},
        )
        return NamedResults(self.id, self.name, results)


def _studies(view: Mapping[str, Any]) -> list[Study]:
    given = view.get("overlay") or []
    studies = list(given) if isinstance(given, list | tuple) else [given]
    if not all(isinstance(each, Study) for each in studies):
        raise InputError("must be what chargesweep.sweep() returned, or a list of them.", "overlay")
    return studies


def _warnings(notes: list[Note]) -> list[Note]:
    return [note for note in notes if note.warning]


def _table(made: tuple[Mapping[str, object], Any], notes: list[Note]) -> Table:
    names, [columns] = made
    table = Table(zip(names, map(list, columns), strict=True))
    table.notes = tuple(plain(note.text) for note in notes)
    return table
