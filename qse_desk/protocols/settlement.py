"""The DAM amounts that awards give rise to (4.6). Negative is paid to the QSE (9.1.5)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from qse_desk.market.awards import Award, Cleared
from qse_desk.market.hours import Hour
from qse_desk.market.money import ZERO, Total, to_cents
from qse_desk.market.portfolio import Portfolio
from qse_desk.market.prices import Market, PriceGrid
from qse_desk.market.products import Item, Product
from qse_desk.market.services import Service
from qse_desk.market.workings import Input, Working


@dataclass(frozen=True)
class Charge:
    code: str
    name: str
    section: str
    sign: int
    market: Market
    price_symbol: str
    quantity_symbol: str


DAEPAMT = Charge("DAEPAMT", "Energy bought", "4.6.2.2", 1, Market.DAM, "DASPP", "DAEP")
DAESAMT = Charge("DAESAMT", "Energy sold", "4.6.2.1", -1, Market.DAM, "DASPP", "DAES")
DARTOBLAMT = Charge("DARTOBLAMT", "PTP Obligations", "4.6.3", 1, Market.DAM, "DAOBLPR", "RTOBL")

# The letters that stand for each service in a charge code, and its paragraph of 4.6.4.1.
_SERVICES = {
    Service.REGUP: ("RU", 1),
    Service.REGDN: ("RD", 2),
    Service.RRS: ("RR", 3),
    Service.NSPIN: ("NS", 4),
    Service.ECRS: ("ECR", 5),
}
AS_PAYMENTS = {
    service: Charge(f"PC{x}AMT", f"{service.label} sold", f"4.6.4.1.{n}", -1, Market.MCPC, f"MCPC{x}", f"PC{x}R")
    for service, (x, n) in _SERVICES.items()
}
AS_ONLY_PAYMENTS = {
    service: Charge(
        f"DAPC{x}OAMT", f"{service.label} sold, AS-Only", f"4.6.4.1.{n}", -1, Market.MCPC, f"MCPC{x}", f"DA{x}OAWD"
    )
    for service, (x, n) in _SERVICES.items()
}
CHARGES = (DAEPAMT, DAESAMT, DARTOBLAMT, *AS_PAYMENTS.values(), *AS_ONLY_PAYMENTS.values())

Place = tuple[str] | tuple[str, str]  # a point or a service, or a path's source and sink


def charge_for(item: Item, cleared: Cleared, portfolio: Portfolio) -> tuple[Charge, Place]:
    if cleared.service:
        payments = AS_ONLY_PAYMENTS if item.product is Product.AS_ONLY_OFFER else AS_PAYMENTS
        return payments[cleared.service], (cleared.service,)
    if item.product is Product.PTP_BID:
        return DARTOBLAMT, (item.source, item.sink)
    buys = item.product is Product.ENERGY_BID or cleared.mw < 0
    return DAEPAMT if buys else DAESAMT, (portfolio.point(item),)


@dataclass(frozen=True)
class Line:
    """One charge for a QSE, place and hour: the level at which ERCOT rounds."""

    charge: Charge
    qse: str
    place: Place
    hour: Hour
    mw: Decimal
    prices: tuple[Decimal | None, ...]  # one for each name in `place`

    @property
    def price(self) -> Decimal | None:
        known = [price for price in self.prices if price is not None]
        if len(known) < len(self.prices):
            return None
        return known[1] - known[0] if len(known) == 2 else known[0]

    @property
    def amount(self) -> Decimal | None:
        return None if self.price is None else to_cents(self.charge.sign * self.price * self.mw)

    @property
    def where(self) -> str:
        return " → ".join(self.place)

    def working(self) -> Working:
        charge = self.charge
        unit = "$/MW" if charge.market is Market.MCPC else "$/MWh"
        meaning = " less ".join(reversed(self.place))
        inputs = (
            Input(charge.price_symbol, self.price, unit, f"published price: {meaning}"),
            Input(charge.quantity_symbol, self.mw, "MW", f"awarded to {self.qse}"),
        )
        formula = (
            f"{charge.code} = {'-1 × ' if charge.sign < 0 else ''}{charge.price_symbol} × {charge.quantity_symbol}"
        )
        return Working(f"{charge.name}, {self.where}, HE{self.hour}", charge.section, formula, inputs, self.amount)


def _line(
    charge: Charge, qse: str, place: Place, hour: Hour, mw: Decimal, day: date, prices: Mapping[Market, PriceGrid]
) -> Line:
    return Line(charge, qse, place, hour, mw, tuple(prices[charge.market].hourly(name, day, hour) for name in place))


def award_line(item: Item, cleared: Cleared, portfolio: Portfolio, prices: Mapping[Market, PriceGrid]) -> Line:
    """One award by itself. These may sum to a few cents off the statement's lines, which round once."""
    charge, place = charge_for(item, cleared, portfolio)
    return _line(charge, item.qse, place, cleared.hour, abs(cleared.mw), item.day, prices)


def settle(day: date, awards: Iterable[Award], portfolio: Portfolio, prices: Mapping[Market, PriceGrid]) -> list[Line]:
    quantities: dict[tuple[Charge, str, Place, Hour], Decimal] = defaultdict(lambda: ZERO)
    for award in awards:
        for cleared in award.cleared:
            if cleared.mw:
                charge, place = charge_for(award.item, cleared, portfolio)
                quantities[charge, award.item.qse, place, cleared.hour] += abs(cleared.mw)
    lines = [_line(*key, mw, day, prices) for key, mw in quantities.items()]
    return sorted(lines, key=lambda line: (CHARGES.index(line.charge), line.qse, line.place, line.hour))


def totals(lines: Iterable[Line]) -> dict[Charge, Total]:
    amounts = defaultdict(list)
    for line in lines:
        amounts[line.charge].append(line.amount)
    return {charge: Total.of(parts) for charge, parts in amounts.items()}
