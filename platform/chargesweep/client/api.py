"""Submits sweeps to a server, local or a team's, and fetches their results."""

import io
import json
import math
import re
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypedDict, cast

from chargesweep.analysis.view import AT, QUERY_PARAMETERS
from chargesweep.client.progress_bar import ProgressBar
from chargesweep.client.saving import opened_archive, save
from chargesweep.client.transport import Transport
from chargesweep.errors import ChargesweepError, InputError, UnavailableError, quoted, unknown
from chargesweep.services.local.home import Home
from chargesweep.services.settings import load_settings
from chargesweep.sweeps.spec import Spec
from chargesweep.sweeps.spec_files import load_spec

if TYPE_CHECKING:
    from chargesweep.model.result import Result

WHOLE_SWEEP_FORMATS = ("runs.csv", "runs.parquet", "spec.toml", "archive.zip")
"""The exports that no view changes."""
REPORT = "report.html"
_POLL_TIMEOUT_S = 10
_BLOCKED_AFTER_S = 2
_FIRST_RESULTS = "Waiting for the first results. A scheduler is compiled once, at its first use."
"""A worker that restarts leaves a sweep blocked for a moment, which is no news."""


class Sweep(TypedDict):
    """A sweep as the API gives it. ``runs`` holds ``total`` and the count of every status."""

    id: int
    name: str
    owner: str
    owner_id: int
    status: str
    priority: int
    notes: str
    tags: list[str]
    algorithms: list[str]
    runs: dict[str, int]
    done: int
    reused: int
    worker_time_s: float
    time_left_s: float | None
    created_at: float
    finished_at: float | None
    blocked: str
    starts_in_s: float | None
    remarks: list[str]
    imported: bool


SpecSource = str | Path | Mapping[str, Any] | Spec
"""A file, a preset's name, a table or a Spec."""
SweepId = int | Sweep
Columns = dict[str, list[Any]]


class Client:
    """The defaults are CHARGESWEEP_URL and CHARGESWEEP_TOKEN, else the running local server.

    ``**view`` takes the query parameters of the sweep's page: chart, metric, x, facet, algorithm
    (a list), centre, log_x, log_y, floor, baseline, overlay (a list), and ``at={axis: value}``.
    """

    def __init__(self, url: str | None = None, token: str | None = None) -> None:
        settings = load_settings()
        url = url or settings.url
        self._home = None if url else Home(settings.home)
        if self._home:
            record = self._home.running()
            if record is None:
                raise UnavailableError(
                    "No server is running on this machine. Start one with `chargesweep up`, or "
                    "set CHARGESWEEP_URL and CHARGESWEEP_TOKEN to use a team's."
                )
            url = record.url
        self._transport = Transport(url, settings.token if token is None else token)

    @property
    def url(self) -> str:
        """The server's address, without any password."""
        return self._transport.url

    def __repr__(self) -> str:
        return f"Client({self.url!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def preview(self, spec: SpecSource) -> dict[str, Any]:
        """Check a spec. Gives its ``runs``, about its ``storage_bytes``, and ``warnings``."""
        return dict(self._transport.json("POST", "sweeps/preview", body=load_spec(spec).to_dict()))

    def submit(self, spec: SpecSource) -> Sweep:
        """Returns at once. The sweep has the preview's ``warnings`` too."""
        return cast(Sweep, self._transport.json("POST", "sweeps", body=load_spec(spec).to_dict()))

    def run(self, spec: SpecSource, progress: bool = True) -> Columns:
        """Submit, wait, and return the results."""
        submitted = self.submit(spec)
        for warning in cast(dict[str, list[str]], submitted)["warnings"]:
            warnings.warn(warning, stacklevel=2)
        sweep = self.wait(submitted, progress)
        if sweep["status"] == "cancelled":
            raise ChargesweepError(
                f"Sweep {sweep['id']} was cancelled. results({sweep['id']}) gives what it has."
            )
        return self.results(sweep)

    def status(self, sweep: SweepId) -> Sweep:
        return cast(Sweep, self._transport.json("GET", _path(sweep), timeout_s=_POLL_TIMEOUT_S))

    def sweeps(
        self,
        search: str | None = None,
        *,
        owner: str | None = None,
        status: str | None = None,
        algorithm: str | None = None,
        tag: str | None = None,
        offset: int = 0,
        limit: int = 50,
    ) -> list[Sweep]:
        """The matching sweeps, the newest first."""
        query = {"search": search, "owner": owner, "status": status, "algorithm": algorithm}
        paged = query | {"tag": tag, "offset": offset, "limit": limit}
        return list(self._transport.json("GET", "sweeps", paged)["sweeps"])

    def wait(
        self,
        sweep: SweepId,
        progress: bool = True,
        on_poll: Callable[[], object] | None = None,
        *,
        timeout_s: float = math.inf,
        patience_s: float = 600,
    ) -> Sweep:
        """Until the sweep is finished or cancelled; a paused one is waited for.

        ``on_poll()`` is called between polls, also while the server is away. That may last
        ``patience_s``, and then raises UnavailableError. ``timeout_s`` raises TimeoutError.
        """
        started = answered = unblocked = time.monotonic()
        with ProgressBar(progress) as bar:
            while True:
                try:
                    now = self.status(sweep)
                except UnavailableError as error:
                    if time.monotonic() - answered >= patience_s:
                        raise
                    bar.notice(f"{error} Waiting for it.")
                    self._find_local_server()
                else:
                    answered = time.monotonic()
                    bar.update(now["name"], now["done"], now["runs"]["total"], now["time_left_s"])
                    if now["status"] in ("finished", "cancelled"):
                        return now
                    unblocked = unblocked if now["blocked"] else answered
                    blocked = now["blocked"] if answered - unblocked > _BLOCKED_AFTER_S else ""
                    paused = (
                        f"Sweep {now['id']} is paused. `chargesweep resume {now['id']}` goes on."
                    )
                    bar.notice(paused if now["status"] == "paused" else blocked)
                    if now["runs"]["running"] and not now["done"] and answered > started + 2:
                        bar.remark(_FIRST_RESULTS)
                    for remark in now.get("remarks", ()):
                        bar.remark(remark)
                if on_poll:
                    on_poll()
                waited_s = time.monotonic() - started
                if waited_s >= timeout_s:
                    raise TimeoutError(f"The sweep has not ended after {timeout_s:g} s.")
                time.sleep(min(1.0, 0.05 + waited_s / 20))

    def results(self, sweep: SweepId) -> Columns:
        """The columns of the runs CSV, for ``pandas.DataFrame`` or ``polars.DataFrame``."""
        from arro3.io import read_parquet

        content = b"".join(self.download(sweep, "runs.parquet"))
        table = read_parquet(io.BytesIO(content)).read_all()
        return {name: list(table[name].to_pylist()) for name in table.column_names}

    def runs(self, sweep: SweepId, status: str | None = None, limit: int = 50) -> list[Any]:
        """The first few runs, one table each: for a look at why some were not solved."""
        query = {"status": status, "limit": limit}
        return list(self._transport.json("GET", f"{_path(sweep)}/runs", query)["runs"])

    def run_in_full(self, sweep: SweepId, position: int) -> dict[str, Any]:
        """With its options, its schedule, its rivals, and the traceback if it failed."""
        return dict(self._transport.json("GET", f"{_path(sweep)}/{_path(position, 'run')}"))

    def result(self, sweep: SweepId, position: int) -> "Result":
        """One run as ``solve`` would give it, with its ``instance``."""
        from chargesweep.files.instances import instance_from, schedule_from
        from chargesweep.model.result import Result, Status

        run = f"{_path(sweep)}/{_path(position, 'run')}"
        found, described = (
            json.loads(b"".join(self._transport.chunks(f"{run}/{file}.json", {})))
            for file in ("result", "instance")
        )
        instance = instance_from(described)
        physics, solved = instance.physics, found["status"] == Status.SOLVED
        own = Result("", Status.SOLVED).to_dict()
        return Result(
            found["algorithm"],
            Status(found["status"]),
            schedule_from(found["schedule"]) if solved else None,
            **{name: found[name] for name in ("lower_bound", "runtime_s", "reason")},
            measures={k: math.inf if v is None else v for k, v in found.items() if k not in own},
            objective=f"{physics.objective}_share" if physics.deadline_periods else None,
            instance=instance,
        )

    def spec(self, sweep: SweepId) -> dict[str, Any]:
        """Add to it and submit it, to extend the sweep."""
        return dict(self._transport.json("GET", f"{_path(sweep)}/spec"))

    def plan(self, sweep: SweepId) -> dict[str, Any]:
        """The sweep with every default and version filled in."""
        return dict(self._transport.json("GET", f"{_path(sweep)}/plan"))

    def curves(self, sweep: SweepId, **view: Any) -> dict[str, Any]:
        """The charts' figures: ``analysis.charts.Curves`` as JSON."""
        return dict(self._transport.json("GET", f"{_path(sweep)}/curves", view_query(view)))

    def heat_map(self, sweep: SweepId, **view: Any) -> dict[str, Any]:
        """``analysis.heat_maps.HeatMap`` as JSON. ``chart`` is "heat", "ratio" or "winner"."""
        return dict(self._transport.json("GET", f"{_path(sweep)}/heat-map", view_query(view)))

    def distribution(self, sweep: SweepId, **view: Any) -> dict[str, Any]:
        """At the point ``at``: ``analysis.distributions.Distribution`` as JSON."""
        return dict(self._transport.json("GET", f"{_path(sweep)}/distribution", view_query(view)))

    def comparison(self, sweep: SweepId, **view: Any) -> dict[str, Any]:
        """Paired tests and profiles: ``analysis.comparison.Comparison`` as JSON."""
        return dict(self._transport.json("GET", f"{_path(sweep)}/comparison", view_query(view)))

    def export(
        self, sweep: SweepId, file: str | Path, format: str | None = None, **view: Any
    ) -> Path:
        """Write one of ``formats()``, by default the one that the file's name suggests.

        An archive (.zip) takes ``schedules=False``, which leaves them out.
        """
        path = Path(file).expanduser()
        save(self.download(sweep, format or format_of(path), **view), path)
        return path

    def download(self, sweep: SweepId, format: str, **view: Any) -> Iterator[bytes]:
        """The content of one of ``formats()``, as it arrives."""
        schedules, query = view.pop("schedules", None), view_query(view)
        if schedules is not None and format != "archive.zip":
            raise InputError(f"has no effect on {format}. It is for a .zip.", "schedules")
        if format == REPORT:
            return self._transport.chunks(f"{_path(sweep)}/{REPORT}", query)
        if format not in WHOLE_SWEEP_FORMATS:
            if format not in formats():
                raise unknown("format", format, formats())
            return self._transport.chunks(f"{_path(sweep)}/exports/{format}", query)
        if query:
            raise InputError(
                f"has no effect on {format}, which holds the whole sweep. Leave it out, or "
                "export curves.csv.",
                next(iter(query)),
            )
        return self._transport.chunks(f"{_path(sweep)}/{format}", {"schedules": schedules})

    def import_archive(self, file: str | Path) -> Sweep:
        """Store what ``export`` wrote to a .zip as a new sweep, which is marked as imported."""
        path = Path(file).expanduser()
        with opened_archive(path) as content:
            return cast(Sweep, self._transport.upload("sweeps/import", path.name, content))

    def edit(self, sweep: SweepId, **changes: Any) -> Sweep:
        """Change its name, notes, tags or priority."""
        return cast(Sweep, self._transport.json("PATCH", _path(sweep), body=changes))

    def pause(self, sweep: SweepId) -> Sweep:
        return self._control(sweep, "pause")

    def resume(self, sweep: SweepId) -> Sweep:
        return self._control(sweep, "resume")

    def cancel(self, sweep: SweepId) -> Sweep:
        return self._control(sweep, "cancel")

    def retry(self, sweep: SweepId, timeouts: bool = False, out_of_memory: bool = False) -> Sweep:
        """Queue its failed runs again, and on request those that met a limit."""
        also = {"timeouts": timeouts, "out_of_memory": out_of_memory}
        return cast(Sweep, self._transport.json("POST", f"{_path(sweep)}/retry", also))

    def drop_schedules(self, sweep: SweepId) -> dict[str, int]:
        """For good; its metrics stay. Gives the ``schedules`` and ``bytes`` that were dropped."""
        return dict(self._transport.json("POST", f"{_path(sweep)}/drop-schedules", timeout_s=3600))

    def measure(self, sweep: SweepId, *metrics: str) -> Sweep:
        """Add plug-in metrics to a finished sweep, by default all the workers'. Then ``wait``."""
        query = {"metrics": ",".join(metrics)}
        return cast(Sweep, self._transport.json("POST", f"{_path(sweep)}/measure", query))

    def delete(self, sweep: SweepId) -> None:
        self._transport.json("DELETE", _path(sweep))

    def workers(self) -> list[dict[str, Any]]:
        """Those seen in the last day, the live ones first."""
        return list(self._transport.json("GET", "workers"))

    def drain_worker(self, worker_id: int) -> dict[str, Any]:
        """It finishes what it holds, and takes no more. For admins."""
        return dict(self._transport.json("POST", f"{_path(worker_id, 'worker')}/drain"))

    def resume_worker(self, worker_id: int) -> dict[str, Any]:
        return dict(self._transport.json("POST", f"{_path(worker_id, 'worker')}/resume"))

    def caps(self, **changes: Any) -> dict[str, Any]:
        """``time_limit_s``, ``slots`` and ``user_slots``. An admin can give changes; None lifts."""
        return dict(
            self._transport.json("PATCH" if changes else "GET", "caps", body=changes or None)
        )

    def _control(self, sweep: SweepId, action: str) -> Sweep:
        return cast(Sweep, self._transport.json("POST", f"{_path(sweep)}/{action}"))

    def _find_local_server(self) -> None:
        """It may have come back on another port."""
        if self._home and (record := self._home.running()) and record.url != self.url:
            self.close()
            self._transport = Transport(record.url, "")


def formats() -> list[str]:
    from chargesweep.figures.exports import EXPORTS

    return [*WHOLE_SWEEP_FORMATS, *EXPORTS, REPORT]


def format_of(file: Path) -> str:
    """By its ending, and where that leaves a choice, by a word in its name: my-curves.csv."""
    fitting = [name for name in formats() if Path(name).suffix == file.suffix.lower()]
    if not fitting:
        raise InputError(
            f"The ending of {quoted(file.name)} names no format. Give one: {', '.join(formats())}."
        )
    words = re.findall("[a-z]+", file.stem.lower())
    return next((name for name in fitting if Path(name).stem in words), fitting[0])


def _path(sweep: SweepId, kind: str = "sweep") -> str:
    number: object = sweep.get("id") if isinstance(sweep, Mapping) else sweep
    if not isinstance(number, Integral) or int(number) < 0:
        raise InputError(f"A {kind} is named by its id, a whole number, not {quoted(sweep)}.")
    return f"{kind}s/{number}"


def view_query(view: Mapping[str, Any]) -> dict[str, Any]:
    names = ["at", *(parameter.name for parameter in QUERY_PARAMETERS)]
    for name in view:
        if name not in names:  # The server would ignore it, and draw something else.
            raise unknown("option", name, names)
    held = {AT + axis: value for axis, value in (view.get("at") or {}).items()}
    given = {name: value for name, value in view.items() if name != "at"} | held
    return {name: value for name, value in given.items() if value not in (None, (), [])}
