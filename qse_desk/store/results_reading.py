"""Reads what a settled day looked like before it was changed."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import select

from qse_desk.market.awards import Award
from qse_desk.market.prices import Market
from qse_desk.store.kinds import AWARDS
from qse_desk.store.reader import Reader
from qse_desk.store.tables import journal, price_revisions, price_sources, revisions


class Corrected(NamedTuple):
    market: Market
    name: str
    slot: int
    first: int  # the scaled price as first published
    source: str  # the file of the correction


class Republished(NamedTuple):
    summary: str
    before: list[Award]
    after: list[Award]


def corrected_prices(reader: Reader, day: date) -> list[Corrected]:
    aside, force, changed = price_sources.alias(), price_sources.alias(), price_revisions.c
    query = (
        select(changed.market, changed.name, changed.slot, changed.set_aside, force.c.name)
        .join(aside, aside.c.id == changed.set_aside_source)
        .join(force, force.c.id == changed.in_force_source)
        .where(changed.market.in_(list(Market)), changed.day == day, force.c.corrected_at.is_not(None))
        # The last row for an interval is its plain price, or failing that its earliest correction.
        .order_by(aside.c.corrected_at.is_(None), aside.c.corrected_at.desc(), changed.entry)
    )
    found = (Corrected(Market(market), *rest) for market, *rest in reader.connection.execute(query))
    return list({each[:3]: each for each in found}.values())


def changed_days(reader: Reader) -> set[date]:
    """The days on which a price was corrected or an award replaced."""
    corrected = (
        select(price_revisions.c.day)
        .join(price_sources, price_sources.c.id == price_revisions.c.in_force_source)
        .where(price_sources.c.corrected_at.is_not(None))
    )
    replaced = select(revisions.c.day).where(revisions.c.kind == AWARDS.name, revisions.c.before.is_not(None))
    days = reader.connection.scalars
    return {*days(corrected.distinct()), *map(date.fromisoformat, days(replaced.distinct()))}


def republished_awards(reader: Reader, day: date, qse: str | None) -> Iterator[Republished]:
    """Each operation that replaced an award, with all the awards that it took away and brought."""
    mine = [revisions.c.kind == AWARDS.name, revisions.c.day == day.isoformat()]
    mine += [revisions.c.qse == qse] if qse else []
    replacing = select(revisions.c.entry).where(*mine, revisions.c.before.is_not(None))
    query = (
        select(revisions.c.entry, journal.c.summary, revisions.c.before, revisions.c.after)
        .join(journal, journal.c.number == revisions.c.entry)
        .where(*mine, revisions.c.entry.in_(replacing.correlate(None)))
        .order_by(revisions.c.entry)
    )
    for _, group in groupby(reader.connection.execute(query), lambda row: row.entry):
        rows = list(group)
        before, after = ([AWARDS.decode(row[side]) for row in rows if row[side]] for side in (2, 3))
        yield Republished(rows[0].summary, before, after)
