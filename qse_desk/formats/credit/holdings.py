"""The desk's own table of expiring CRRs."""

from datetime import date
from decimal import Decimal

from qse_desk.formats import cells
from qse_desk.formats.contents import Contents, Layout
from qse_desk.formats.tables import DAY, HOUR, Table
from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import Hour
from qse_desk.market.portfolio import CrrHolding


def _quantity(cell: cells.Cell) -> Decimal:
    if (mw := cells.number(cell)) < 0:
        raise RefusedError(f"{mw} MW is negative")
    return mw


def _crr_holdings(table: Table) -> Contents:
    days, hours = table.days_and_hours()
    paths = zip(days, table.read("Source", cells.upper_name), table.read("Sink", cells.upper_name), strict=True)
    holdings: dict[tuple[date, str, str], dict[Hour, Decimal]] = {}
    for path, hour, mw in zip(paths, hours, table.read("MW", _quantity), strict=True):
        held = holdings.setdefault(path, {})
        held[hour] = held.get(hour, 0) + mw  # a desk may hold several CRRs on one path
    return Contents(crrs=[CrrHolding(*path, dict(sorted(held.items()))) for path, held in holdings.items()])


LAYOUTS = (Layout("crr-holdings", "CRR holdings", (DAY, HOUR, "Source", "Sink", "MW"), _crr_holdings),)
