"""ERCOT's price reports, in their daily and yearly layouts."""

import numpy as np

from qse_desk.formats import cells
from qse_desk.formats.contents import Contents, Layout
from qse_desk.formats.tables import DAY, HOUR, Table
from qse_desk.market.prices import Integers, Market, PriceBatch
from qse_desk.market.services import Service

POINT = "Settlement Point|Settlement Point Name"
PRICE = "Settlement Point Price"
INTERVAL = "Delivery Interval"
SERVICE = "Ancillary Type|AS Type"


def _batch(table: Table, market: Market, names: tuple[Integers, list[str]], price_column: str) -> PriceBatch:
    _, hours = table.days_and_hours()
    day_index, days = table.coded(DAY, cells.day)
    slot = np.array([hour.slot for hour in hours], np.int32) * market.intervals
    if market.intervals > 1:
        slot += np.array(table.read(INTERVAL, cells.interval), np.int32) - 1
    index, prices = table.coded(price_column, cells.scaled(market.decimals))
    return PriceBatch(market, names[1], days, names[0], day_index, slot, np.array(prices, np.int32)[index])


def _point_prices(table: Table, market: Market) -> PriceBatch:
    return _batch(table, market, table.coded(POINT, cells.upper_name), PRICE)


def _real_time(table: Table) -> Contents:
    # A zone is listed twice under one name. Its energy-weighted price must never stand in for the plain one.
    weighted = [kind.upper().endswith("EW") for kind in table.read("Settlement Point Type", cells.text)]
    parts = {Market.RT: table.where([not each for each in weighted]), Market.RT_WEIGHTED: table.where(weighted)}
    return Contents(prices=[_point_prices(part, market) for market, part in parts.items() if len(part)])


def _capacity(table: Table, market: Market) -> Contents:
    return Contents(prices=[_batch(table, market, table.coded(SERVICE, lambda c: cells.service(c).value), "MCPC")])


def _capacity_by_column(table: Table) -> Contents:
    # A blank is a service that did not exist yet, as ECRS until June 2023.
    parts = {service: table.where(table.read(service, lambda c: bool(cells.text(c)))) for service in Service}
    return Contents(
        prices=[
            _batch(part, Market.MCPC, (np.zeros(len(part), np.int32), [service.value]), service)
            for service, part in parts.items()
            if len(part)
        ]
    )


LAYOUTS = (
    Layout("rt-prices", "Real-Time prices", (DAY, HOUR, INTERVAL, POINT, PRICE), _real_time),
    Layout(
        "dam-prices",
        "DAM prices",
        (DAY, "Hour Ending", POINT, PRICE),
        lambda table: Contents(prices=[_point_prices(table, Market.DAM)]),
    ),
    Layout(
        "rt-as-prices",
        "Real-Time AS prices",
        (DAY, HOUR, INTERVAL, SERVICE, "MCPC"),
        lambda table: _capacity(table, Market.RT_MCPC),
    ),
    Layout(
        "dam-as-prices",
        "DAM AS prices",
        (DAY, "Hour Ending", "Ancillary Type", "MCPC"),
        lambda table: _capacity(table, Market.MCPC),
    ),
    Layout("dam-as-prices", "DAM AS prices", (DAY, HOUR, "REGUP", "REGDN", "RRS", "NSPIN"), _capacity_by_column),
)
