"""What the journal says about drafts."""

from datetime import date

from sqlalchemy import select

from qse_desk.market.book import Draft
from qse_desk.market.journal import Entry
from qse_desk.store.kinds import DRAFTS
from qse_desk.store.reader import Reader, entry_of
from qse_desk.store.tables import journal, revisions


def kinds_since(reader: Reader, entry: int) -> set[str]:
    return set(reader.connection.scalars(select(revisions.c.kind).where(revisions.c.entry > entry).distinct()))


def rewritten_in(reader: Reader, entry: int) -> list[tuple[Draft | None, Draft | None]]:
    """Each draft before and after one operation."""
    query = select(revisions.c.before, revisions.c.after).filter_by(entry=entry, kind=DRAFTS.name)
    return [
        (DRAFTS.decode(before) if before else None, DRAFTS.decode(after) if after else None)
        for before, after in reader.connection.execute(query.order_by(revisions.c.place))
    ]


def removals(reader: Reader, day: date) -> list[tuple[Entry, Draft]]:
    """Each draft that left a day's book, as it last stood, oldest first."""
    query = (
        select(journal, revisions.c.before)
        .join(revisions, revisions.c.entry == journal.c.number)
        .where(revisions.c.kind == DRAFTS.name, revisions.c.day == day.isoformat())
        .where(revisions.c.after.is_(None), revisions.c.before.is_not(None))
        .order_by(journal.c.number)
    )
    return [(entry_of(row), DRAFTS.decode(row.before)) for row in reader.connection.execute(query)]
