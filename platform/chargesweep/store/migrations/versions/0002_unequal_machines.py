"""Metrics without columns of their own, and a queue that knows its machines and its limits."""

import json
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_COUNTS = (
    *("queued", "running", "solved", "skipped", "unchargeable", "stalled", "timeout"),
    *("out_of_memory", "failed", "reused", "computed"),
)


def _with_default(name: str, kind: Any, default: Any = "0") -> sa.Column[Any]:
    return sa.Column(name, kind, server_default=default, nullable=False)


def upgrade() -> None:
    # Every default is a constant, so neither database rewrites a table.
    added: dict[str, list[sa.Column[Any]]] = {
        "users": [sa.Column("max_slots", sa.Integer())],
        "sweeps": [
            _with_default("time_limit_s", sa.Double()),
            _with_default("memory_limit_mb", sa.Integer()),
            _with_default("worker_tag", sa.Text(), ""),
            _with_default("cpu_model", sa.Text(), ""),
            _with_default("told", sa.Text(), ""),
            _with_default("told_at", sa.Double()),
            _with_default("in_rounds", sa.Boolean(), sa.false()),
            sa.Column("imported_at", sa.Double()),
        ],
        "lanes": [
            _with_default("doubted", sa.Integer()),
            _with_default("interrupted", sa.Integer()),
            _with_default("outgrew_mb", sa.Integer()),
            _with_default("also_requires", sa.Text(), ""),
        ],
        "workers": [
            sa.Column("memory_mb", sa.Integer()),
            sa.Column("speed", sa.Double()),
            sa.Column("ends_at", sa.Double()),
            *(
                _with_default(name, sa.Text(), "")
                for name in ("tags", "numpy_version", "numba_version", "highs_version", "trouble")
            ),
            _with_default("draining", sa.Boolean(), sa.false()),
        ],
        "batches": [sa.Column("suspended_at", sa.Double())],
        "results": [
            sa.Column("extra", sa.Text()),
            sa.Column("instance", sa.LargeBinary()),
            _with_default("void", sa.Boolean(), sa.false()),
        ],
        "runs": [
            sa.Column("tried", sa.Text()),
            sa.Column("most", sa.SmallInteger()),
            sa.Column("kept_id", sa.BigInteger()),
        ],
    }
    for table, columns in added.items():
        for column in columns:
            op.add_column(table, column)
    kept = sa.text("kept_id IS NOT NULL")
    op.create_index(
        "ix_runs_kept_id", "runs", ["kept_id"], postgresql_where=kept, sqlite_where=kept
    )
    _create_tables()
    _fill_sweeps(op.get_bind())


def _create_tables() -> None:
    op.create_table(
        "tallies",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("lane_id", sa.Integer(), nullable=False),
        *(_with_default(name, sa.Integer()) for name in (*_COUNTS, "doubted", "interrupted")),
        _with_default("work_s", sa.Double()),
        _with_default("share_s", sa.Double()),
        sa.Column("changed_at", sa.Double()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_tallies")),
    )
    op.create_index(op.f("ix_tallies_lane_id"), "tallies", ["lane_id"])
    op.create_table(
        "faults",
        sa.Column("worker_id", sa.Integer(), nullable=False),
        sa.Column("requirement", sa.Text(), nullable=False),
        sa.Column("strikes", sa.Integer(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("barred_s", sa.Double(), nullable=False),
        sa.Column("barred_until", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("worker_id", "requirement", name=op.f("pk_faults")),
    )
    caps = op.create_table(
        "caps",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("time_limit_s", sa.Double()),
        sa.Column("slots", sa.Integer()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_caps")),
    )
    op.bulk_insert(caps, [{"id": 1}])


def _fill_sweeps(connection: sa.Connection) -> None:
    """Copy each sweep's limits from its plan. Nobody need be told of those that have ended."""
    plan_of = sa.text("SELECT plan FROM specs WHERE sweep_id = :id")
    copy = sa.text("UPDATE sweeps SET time_limit_s = :time, memory_limit_mb = :mb WHERE id = :id")
    for sweep_id in connection.scalars(sa.text("SELECT sweep_id FROM specs")).all():
        plan = json.loads(connection.execute(plan_of, {"id": sweep_id}).scalar_one())
        limits = {"time": plan["time_limit_s"], "mb": plan["memory_limit_mb"]}
        connection.execute(copy, {"id": sweep_id, **limits})
    op.execute(
        "UPDATE sweeps SET told = 'ended' WHERE state = 'cancelled' "
        "OR id NOT IN (SELECT sweep_id FROM lanes WHERE queued + running > 0)"
    )
