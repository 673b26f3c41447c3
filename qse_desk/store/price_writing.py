"""Merges published prices into the packed rows. A changed value leaves a revision.

A published correction wins over a plain price, and a later correction over an earlier one, whatever the order
of import. Of two plain prices the one imported last is in force, and the conflict stays on record.
"""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import bindparam, delete, insert, select

from qse_desk.market.hours import hours_of
from qse_desk.market.prices import MISSING, Integers, Market, PriceBatch
from qse_desk.store.kinds import address
from qse_desk.store.operation import Operation, in_chunks
from qse_desk.store.price_reading import PACKED, unpack
from qse_desk.store.tables import price_revisions, price_sources, prices

PRICES = "prices"


class Merged(NamedTuple):
    added: int
    revised: int


class _Rows:
    """The stored rows that a batch touches, unpacked into two arrays."""

    def __init__(self, operation: Operation, market: Market, keys: Sequence[tuple[date, str]]) -> None:
        self._operation, self._market, self.keys = operation, market, keys
        self.scaled = np.full((len(keys), market.slots), MISSING, PACKED)
        self.sources = np.zeros_like(self.scaled)
        self._stored = np.zeros(len(keys), bool)
        place = {key: row for row, key in enumerate(keys)}
        query = select(prices.c.day, prices.c.name, prices.c.scaled, prices.c.sources).filter_by(market=market)
        for days in in_chunks(sorted({day for day, _ in keys})):
            for day, name, *blobs in operation.connection.execute(query.where(prices.c.day.in_(days))):
                if (row := place.get((day, name))) is not None:
                    self.scaled[row], self.sources[row] = unpack(blobs, market)
                    self._stored[row] = True

    def save(self, changed: Sequence[int]) -> None:
        counts = (self.scaled != MISSING).sum(axis=1).tolist()
        old, new = [], []
        for row in changed:
            day, name = self.keys[row]
            key = {"market": self._market.value, "day": day, "name": name}
            if self._stored[row]:
                old.append(key)
            complete = counts[row] == len(hours_of(day)) * self._market.intervals
            packed = {"scaled": self.scaled[row].tobytes(), "sources": self.sources[row].tobytes()}
            new.append({**key, "complete": complete, **packed})
        connection = self._operation.connection
        if old:
            connection.execute(delete(prices).where(*(c == bindparam(c.name) for c in prices.primary_key)), old)
        if new:
            connection.execute(insert(prices), new)


def _layers(cell: NDArray[np.int64]) -> Iterator[NDArray[np.intp]]:
    """Split a batch so that no layer names an interval twice. A file's repeats then merge as a second file would."""
    rest = np.arange(len(cell))
    while len(rest):
        _, first = np.unique(cell[rest], return_index=True)
        yield rest[first]
        rest = np.delete(rest, first)


def _outranking(operation: Operation, corrected_at: datetime | None) -> list[int]:
    """The sources whose prices this one may not replace."""
    query = select(price_sources.c.id, price_sources.c.corrected_at).where(price_sources.c.corrected_at.is_not(None))
    corrections = operation.connection.execute(query)
    return [n for n, at in corrections if corrected_at is None or datetime.fromisoformat(at) > corrected_at]


def _record_revisions(operation: Operation, market: Market, rows: list[dict[str, Any]]) -> int:
    """Store those that are not on record yet, and count them."""
    fresh = {tuple(row[column.name] for column in price_revisions.primary_key): row for row in rows}
    query = select(*price_revisions.primary_key).where(price_revisions.c.market == market)
    for days in in_chunks(sorted({row["day"] for row in rows})):
        for known in operation.connection.execute(query.where(price_revisions.c.day.in_(days))):
            fresh.pop(tuple(known), None)
    if fresh:
        operation.connection.execute(insert(price_revisions), list(fresh.values()))
    return len(fresh)


def put_prices(operation: Operation, batch: PriceBatch, source_name: str, original: str) -> Merged:
    corrected_at = batch.corrected_at.isoformat() if batch.corrected_at else None
    described = {"name": source_name, "original": original, "corrected_at": corrected_at}
    inserted = operation.connection.execute(insert(price_sources), {**described, "entry": operation.number})
    source: int = inserted.inserted_primary_key[0]  # type: ignore[index]
    outranking = _outranking(operation, batch.corrected_at)

    series, row_of = np.unique(
        batch.day_index.astype(np.int64) * len(batch.names) + batch.name_index, return_inverse=True
    )
    keys = [(batch.days[n // len(batch.names)], batch.names[n % len(batch.names)]) for n in series.tolist()]
    rows = _Rows(operation, batch.market, keys)
    changed = np.zeros(len(keys), bool)
    added, revisions = 0, []
    for layer in _layers(row_of.astype(np.int64) * batch.market.slots + batch.slot):
        row, slot, new = row_of[layer], batch.slot[layer], batch.scaled[layer]
        old: Integers = rows.scaled[row, slot]
        old_source = rows.sources[row, slot]
        wins = ~np.isin(old_source, outranking)
        for n in np.flatnonzero((old != MISSING) & (old != new)).tolist():
            sides = [(int(old[n]), int(old_source[n])), (int(new[n]), source)]
            (aside, aside_source), (force, force_source) = sides if wins[n] else reversed(sides)
            day, name = keys[row[n]]
            where = {"market": batch.market.value, "day": day, "name": name, "slot": int(slot[n])}
            values = {"set_aside": aside, "in_force": force, "entry": operation.number}
            revisions.append({**where, **values, "set_aside_source": aside_source, "in_force_source": force_source})
        # A correction claims even an equal value, so that a plain file cannot replace it later.
        take = wins if batch.corrected_at else wins & (old != new)
        rows.scaled[row[take], slot[take]] = new[take]
        rows.sources[row[take], slot[take]] = source
        changed[row[take]] = True
        added += int((old == MISSING).sum())

    rows.save(np.flatnonzero(changed).tolist())
    revised = _record_revisions(operation, batch.market, revisions)
    days = {keys[row][0] for row in np.flatnonzero(changed).tolist()}
    if revised:
        days |= {revision["day"] for revision in revisions}
    if not days:
        operation.connection.execute(delete(price_sources).where(price_sources.c.id == source))
    for day in sorted(days):
        operation.note(PRICES, address(day, "", batch.market, source), described)
    return Merged(added, revised)
