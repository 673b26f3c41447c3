"""Which prices are on record, without reading them."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from sqlalchemy import func, select

from qse_desk.market.prices import Market
from qse_desk.store.operation import in_chunks
from qse_desk.store.reader import Reader
from qse_desk.store.tables import price_revisions, prices


def complete_series(
    reader: Reader, market: Market, names: Collection[str], days: Collection[date]
) -> dict[date, set[str]]:
    """For each day, those of these series that have every interval."""
    found: dict[date, set[str]] = defaultdict(set)
    query = select(prices.c.day, prices.c.name).where(
        prices.c.market == market, prices.c.day.in_(days), prices.c.complete
    )
    for chunk in in_chunks(sorted(names), 800):
        for day, name in reader.connection.execute(query.where(prices.c.name.in_(chunk))):
            found[day].add(name)
    return found


def revision_counts(reader: Reader) -> dict[date, int]:
    """How many values have been set aside on each day that has any, newest first."""
    query = select(price_revisions.c.day, func.count()).group_by(price_revisions.c.day)
    return {row[0]: row[1] for row in reader.connection.execute(query.order_by(price_revisions.c.day.desc()))}
