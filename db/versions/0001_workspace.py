"""The journal, records, originals and packed prices."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _key(name: str, of: Any) -> sa.Column[Any]:
    return sa.Column(name, of, primary_key=True)


def _required(name: str, of: Any) -> sa.Column[Any]:
    return sa.Column(name, of, nullable=False)


def upgrade() -> None:
    op.create_table(
        "journal",
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        _required("at", sa.String(32)),
        _required("who", sa.Text),
        _required("operation", sa.String(64)),
        _required("summary", sa.Text),
        _required("digest", sa.String(64)),
        _required("chain", sa.String(64)),
    )
    op.create_table(
        "revisions",
        _key("entry", sa.Integer),
        _key("place", sa.Integer),
        _required("kind", sa.String(32)),
        _required("day", sa.String(10)),
        _required("qse", sa.Text),
        _required("key", sa.Text),
        sa.Column("before", sa.Text),
        sa.Column("after", sa.Text),
    )
    op.create_index("revisions_by_record", "revisions", ["kind", "day", "qse", "key"])
    op.create_table(
        "records",
        _key("kind", sa.String(32)),
        _key("day", sa.String(10)),
        _key("qse", sa.Text),
        _key("key", sa.Text),
        _required("version", sa.Integer),
        _required("body", sa.Text),
    )
    op.create_table(
        "originals",
        _key("id", sa.Integer),
        sa.Column("sha256", sa.String(64), nullable=False, unique=True),
        _required("name", sa.Text),
        _required("size", sa.Integer),
        _required("entry", sa.Integer),
        _required("deflated", sa.LargeBinary),
    )
    op.create_table(
        "price_sources",
        _key("id", sa.Integer),
        _required("name", sa.Text),
        _required("original", sa.String(64)),
        sa.Column("corrected_at", sa.String(32)),
        _required("entry", sa.Integer),
    )
    op.create_table(
        "prices",
        _key("market", sa.String(16)),
        _key("day", sa.Date),
        _key("name", sa.Text),
        _required("complete", sa.Boolean),
        _required("scaled", sa.LargeBinary),
        _required("sources", sa.LargeBinary),
    )
    op.create_table(
        "price_revisions",
        _key("market", sa.String(16)),
        _key("day", sa.Date),
        _key("name", sa.Text),
        *(_key(name, sa.Integer) for name in ("slot", "set_aside", "in_force")),
        *(_required(name, sa.Integer) for name in ("set_aside_source", "in_force_source", "entry")),
    )
