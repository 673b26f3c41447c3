"""Shadowing the DAM Statement from awards and published prices."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from msgspec import Struct

from qse_desk.desk.portfolio import portfolio_for, require_qse
from qse_desk.desk.workspace import Workspace
from qse_desk.market.hours import Hour
from qse_desk.market.money import Total, dollars
from qse_desk.market.prices import Market
from qse_desk.market.products import Item
from qse_desk.protocols import settlement
from qse_desk.protocols.settlement import Charge, Line
from qse_desk.store import kinds
from qse_desk.store.price_reading import price_grid


class Mismatch(Struct, frozen=True):
    item: Item
    hour: Hour
    kind: str
    message: str


@dataclass(frozen=True)
class Reconciliation:
    day: date
    has_awards: bool  # no awards on record is not the same as nothing cleared
    awards: list[tuple[Item, Line]]
    lines: list[Line]
    charges: Mapping[Charge, Total]
    mismatches: list[Mismatch]

    @property
    def net(self) -> Total:
        return Total.of(line.amount for line in self.lines)


def reconcile(workspace: Workspace, day: date, qse: str | None = None) -> Reconciliation:
    with workspace.reading() as reader:
        portfolio, awards = portfolio_for(reader, day), reader.all(kinds.AWARDS, day, qse)
        require_qse(portfolio, qse)
        cleared = [(award.item, each) for award in awards for each in award.cleared if each.mw]
        names: dict[Market, set[str]] = defaultdict(set)
        for item, each in cleared:
            charge, place = settlement.charge_for(item, each, portfolio)
            names[charge.market].update(place)
        prices = {market: price_grid(reader, market, wanted, day, day) for market, wanted in names.items()}
    by_award = [(item, settlement.award_line(item, each, portfolio, prices)) for item, each in cleared]
    mismatches = [
        Mismatch(item, line.hour, "price", f"Awarded at {dollars(each.price)}; ERCOT published {dollars(line.price)}.")
        for (item, each), (_, line) in zip(cleared, by_award, strict=True)
        if each.price is not None and line.price is not None and each.price != line.price
    ]
    lines = settlement.settle(day, awards, portfolio, prices)
    return Reconciliation(day, bool(awards), by_award, lines, settlement.totals(lines), mismatches)
