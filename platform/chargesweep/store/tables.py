"""The schema. Times are seconds since 1970 on the database's clock."""

from typing import Any

import sqlalchemy as sa

from chargesweep.model.result import CODES, Status

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)
_BigId = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

COUNTED: dict[Status, str] = {
    status: status.name.lower() for status in Status if status != Status.CANCELLED
}
"""The lane's column that counts each status. A cancelled run is a cancelled sweep's queued one."""

SUMMED = (*COUNTED.values(), "reused", "computed", "doubted", "interrupted", "work_s")
"""The lane's columns that its tallies add to."""

METRIC_COLUMNS = (
    *("periods", "lower_bound", "runtime_s", "cpu_s", "charging_time_s", "radiated_j"),
    *("periods_over_bound", "share_full", "looped_periods", "never_share"),
)
"""The metrics with a column each. Any other goes into ``results.extra``: see measures.py."""


def _column(name: str, *arguments: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, *arguments, nullable=False, **options)


def _counter(name: str, kind: Any = sa.Integer) -> sa.Column[Any]:
    return _column(name, kind, server_default="0")


def _text(name: str) -> sa.Column[Any]:
    return _column(name, sa.Text, server_default="")


def _where(condition: str) -> dict[str, Any]:
    return {"postgresql_where": sa.text(condition), "sqlite_where": sa.text(condition)}


users = sa.Table(
    "users",
    metadata,
    _column("id", sa.Integer, primary_key=True),
    _column("name", sa.Text, unique=True),
    sa.Column("password_hash", sa.Text),
    _column("admin", sa.Boolean, server_default=sa.false()),
    _column("disabled", sa.Boolean, server_default=sa.false()),
    _counter("session_epoch"),  # Raising it ends all of the user's logins.
    _column("created_at", sa.Double),
    _counter("share_s", sa.Double),  # Worker time, on the fair-share clock of turns.py.
    _counter("share_at_claim_s", sa.Double),
    sa.Column("max_slots", sa.Integer),  # In place of caps.slots.
)

# One row. NULL is no cap.
caps = sa.Table(
    "caps",
    metadata,
    _column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("time_limit_s", sa.Double),
    sa.Column("slots", sa.Integer),
)

tokens = sa.Table(
    "tokens",
    metadata,
    _column("id", sa.Integer, primary_key=True),
    _column("user_id", sa.ForeignKey("users.id"), index=True),
    _column("name", sa.Text),
    _column("digest", sa.Text, unique=True),
    _column("created_at", sa.Double),
    sa.Column("used_at", sa.Double),
    sqlite_autoincrement=True,
)

login_attempts = sa.Table(
    "login_attempts",
    metadata,
    _column("id", _BigId, primary_key=True),
    _column("name", sa.Text),
    _column("address", sa.Text),
    _column("at", sa.Double, index=True),
)

sweeps = sa.Table(
    "sweeps",
    metadata,
    _column("id", sa.Integer, primary_key=True),
    _column("owner_id", sa.ForeignKey("users.id")),
    _column("name", sa.Text),
    _column("notes", sa.Text),
    _column("tags", sa.Text),  # One a line.
    _column("state", sa.Text),
    _column("priority", sa.Integer),
    _column("total", sa.Integer),
    _column("points", sa.Integer),
    _column("reuse", sa.Boolean),
    _counter("expanded"),  # Runs below this position have rows.
    _counter("packed"),  # Blocks below this number exist.
    _column("created_at", sa.Double),
    _counter("time_limit_s", sa.Double),  # These four are the plan's, for choosing a worker.
    _counter("memory_limit_mb"),
    _text("worker_tag"),
    _text("cpu_model"),
    _text("told"),  # What its owner has last been told: see news.py.
    _counter("told_at", sa.Double),
    _column("in_rounds", sa.Boolean, server_default=sa.false()),  # More may come: see rounds.py.
    sa.Column("imported_at", sa.Double),  # See imports.py.
    sa.CheckConstraint("state IN ('active', 'paused', 'cancelled', 'deleted')", name="state"),
    sqlite_autoincrement=True,
)

# Apart from the sweep's row, which is read and updated often: a site makes these large.
specs = sa.Table(
    "specs",
    metadata,
    _column("sweep_id", sa.ForeignKey("sweeps.id"), primary_key=True),
    _column("spec", sa.Text),
    _column("plan", sa.Text),
)

# A lane is one algorithm of one sweep: the unit that is claimed from, counted and timed.
lanes = sa.Table(
    "lanes",
    metadata,
    _column("id", sa.Integer, primary_key=True),
    _column("sweep_id", sa.ForeignKey("sweeps.id"), index=True),
    _column("label", sa.Text),
    _column("scheduler", sa.Text),
    _column("requirement", sa.Text),
    _column("total", sa.Integer),
    *(_counter(name) for name in COUNTED.values()),
    _counter("reused"),
    _counter("computed"),
    _counter("work_s", sa.Double),
    sa.Column("changed_at", sa.Double),
    _counter("doubted"),  # Outcomes that were put to another worker.
    _counter("interrupted"),  # Long runs that started afresh because their worker stopped.
    _counter("outgrew_mb"),  # The memory of the largest worker that was too small for a run.
    _text("also_requires"),  # The layouts, channel models and metrics, one a line.
    sa.CheckConstraint(f"{' + '.join(COUNTED.values())} = total", name="counts"),
    sa.CheckConstraint("queued >= 0 AND running >= 0", name="open"),
    sqlite_autoincrement=True,
)

# Changes to a lane and its owner that are not in their rows yet. See lanes.py.
tallies = sa.Table(
    "tallies",
    metadata,
    _column("id", _BigId, primary_key=True),
    _column("lane_id", sa.Integer, index=True),  # A foreign key would lock the lane's row.
    *(_counter(name, sa.Double if name == "work_s" else sa.Integer) for name in SUMMED),
    _counter("share_s", sa.Double),
    sa.Column("changed_at", sa.Double),
)

workers = sa.Table(
    "workers",
    metadata,
    _column("id", sa.Integer, primary_key=True),
    _column("queue", sa.Text, unique=True),
    _column("host", sa.Text),
    _column("pid", sa.Integer),
    _column("cpu_model", sa.Text),
    _column("package_version", sa.Text),
    _column("concurrency", sa.Integer),
    _column("offer", sa.Text),
    _column("started_at", sa.Double),
    _column("seen_at", sa.Double),
    _column("alive_until", sa.Double, index=True),
    _counter("runs_done", sa.BigInteger),
    _counter("runs_per_s", sa.Double),
    sa.Column("memory_mb", sa.Integer),
    sa.Column("speed", sa.Double),
    sa.Column("ends_at", sa.Double),
    _text("tags"),  # One a line.
    _text("numpy_version"),
    _text("numba_version"),
    _text("highs_version"),
    _text("trouble"),  # Why it cannot work just now.
    _column("draining", sa.Boolean, server_default=sa.false()),
)

# A worker's failures that other workers have refuted. See opinions.py.
faults = sa.Table(
    "faults",
    metadata,
    _column("worker_id", sa.Integer, primary_key=True),
    _column("requirement", sa.Text, primary_key=True),
    _column("strikes", sa.Integer),
    _column("reason", sa.Text),
    _column("barred_s", sa.Double),  # The length of its latest bar, or 0 before the first.
    _column("barred_until", sa.Double),
)

batches = sa.Table(
    "batches",
    metadata,
    _column("token", sa.BigInteger, primary_key=True, autoincrement=False),
    _column("lane_id", sa.ForeignKey("lanes.id")),
    _column("worker_id", sa.ForeignKey("workers.id")),
    _column("size", sa.Integer),
    _counter("reports"),
    _column("claimed_at", sa.Double),
    _column("expires_at", sa.Double),
    sa.Column("suspended_at", sa.Double),
)

# Sweeps share these by key; ``origin`` is the run that computed one. Only ``void`` ever changes,
# ``extra`` when a metric is added, and ``schedule`` and ``instance`` when they are dropped.
results = sa.Table(
    "results",
    metadata,
    _column("id", _BigId, primary_key=True),
    _column("origin", sa.BigInteger),
    _column("finished_at", sa.Double),
    _column("time_limit_s", sa.Double),
    *(sa.Column(name, sa.Double) for name in METRIC_COLUMNS),
    _column("memory_limit_mb", sa.Integer),
    _column("worker_id", sa.Integer),  # No foreign key: workers are kept, and checks cost time.
    _column("status", sa.SmallInteger),
    _column("attempts", sa.SmallInteger),
    _column("key", sa.LargeBinary, index=True),
    _column("reason", sa.Text),
    sa.Column("schedule", sa.LargeBinary),
    sa.Column("extra", sa.Text),
    sa.Column("instance", sa.LargeBinary),  # Only one that a plug-in made.
    _column("void", sa.Boolean, server_default=sa.false()),  # It answers no further run.
)

_QUEUED, _RUNNING = CODES[Status.QUEUED], CODES[Status.RUNNING]
runs = sa.Table(
    "runs",
    metadata,
    _column("id", _BigId, primary_key=True, autoincrement=False),  # See run_id.
    sa.Column("token", sa.BigInteger),
    sa.Column("result_id", _BigId, sa.ForeignKey("results.id")),
    _column("lane_id", sa.Integer),
    _column("status", sa.SmallInteger),
    _counter("attempts", sa.SmallInteger),
    _column("key", sa.LargeBinary),
    sa.Column("tried", sa.Text),  # See claims.Claimed for these two.
    sa.Column("most", sa.SmallInteger),
    sa.Column("kept_id", sa.BigInteger),  # Its result, while it waits to be measured again.
    sa.CheckConstraint(f"(status = {_RUNNING}) = (token IS NOT NULL)", name="token"),
    sa.CheckConstraint(f"(status > {_RUNNING}) = (result_id IS NOT NULL)", name="result"),
    sa.Index("ix_runs_queued", "lane_id", "id", **_where(f"status = {_QUEUED}")),
    sa.Index("ix_runs_running", "key", **_where(f"status = {_RUNNING}")),
    sa.Index("ix_runs_result_id", "result_id", **_where("result_id IS NOT NULL")),
    sa.Index("ix_runs_kept_id", "kept_id", **_where("kept_id IS NOT NULL")),
)

# A copy of finished runs, a column at a time, which can always be made again. See blocks.py.
blocks = sa.Table(
    "blocks",
    metadata,
    _column("sweep_id", sa.ForeignKey("sweeps.id"), primary_key=True),
    _column("name", sa.Text, primary_key=True),
    _column("number", sa.Integer, primary_key=True),
    _column("data", sa.LargeBinary),
)

POSITIONS = 2**32


def run_id(sweep_id: int, position: int) -> int:
    """One number for both, so that a sweep's runs are one range of the primary key."""
    return sweep_id * POSITIONS + position


def runs_of(sweep_id: int, start: int = 0, stop: int = POSITIONS) -> sa.ColumnElement[bool]:
    return runs.c.id.between(run_id(sweep_id, start), run_id(sweep_id, stop) - 1)


def has_status(status: Status, table: sa.FromClause = runs) -> sa.ColumnElement[bool]:
    """With the code written out, since a bound value would hide the partial indexes."""
    return table.c.status == sa.literal_column(str(CODES[status]))
