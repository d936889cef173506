"""Metrics without columns of their own, and a queue that knows its machines and its limits."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("results", sa.Column("extra", sa.Text()))
