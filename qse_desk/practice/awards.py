"""Invented awards: the practice book as a price taker at the invented prices."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

from msgspec.structs import replace

from qse_desk.market.awards import Award, Cleared
from qse_desk.market.curves import Curve, Point, offered_at
from qse_desk.market.hours import Hour
from qse_desk.market.money import TENTH, ZERO
from qse_desk.market.portfolio import Portfolio
from qse_desk.market.prices import Market, PriceGrid
from qse_desk.market.products import Item, Product
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import AsOfferTerms, EnergyTerms, PtpTerms, Terms, ThreePartTerms


def _bid_at(curve: Curve, price: Decimal) -> Decimal:
    return offered_at(tuple(Point(mw, -bid) for mw, bid in curve), -price)


def _clear(item: Item, point: str, hour: Hour, terms: Terms, prices: Mapping[Market, PriceGrid]) -> Iterator[Cleared]:
    def price(market: Market, name: str) -> Decimal:
        return prices[market].hourly(name, item.day, hour) or ZERO

    match terms:
        case EnergyTerms(curve=curve) | ThreePartTerms(curve=curve):
            cleared_at = _bid_at if item.product is Product.ENERGY_BID else offered_at
            yield Cleared(hour, cleared_at(curve, spp := price(Market.DAM, point)).quantize(TENTH), spp)
        case PtpTerms():
            spread = price(Market.DAM, item.sink) - price(Market.DAM, item.source)
            yield Cleared(hour, terms.mw if spread <= terms.price else ZERO, spread)
        case AsOfferTerms():
            for block in terms.blocks:
                margin, service = max((price(Market.MCPC, r.service) - p, r.service) for r, p in block.prices.items())
                if margin >= 0:
                    yield Cleared(hour, block.mw, price(Market.MCPC, service), service)


def invented_awards(
    book: Iterable[Submission], portfolio: Portfolio, prices: Mapping[Market, PriceGrid]
) -> list[Award]:
    cleared: dict[Item, list[Cleared]] = {}
    running: dict[str, Item] = {}  # one configuration of a train runs
    for submission in book:
        item = submission.item
        if (train := portfolio.train(item)) and running.setdefault(train, item) != item:
            continue
        awarded = cleared.setdefault(replace(item, service="") if item.product is Product.AS_OFFER else item, [])
        for hour, terms in submission.hours.items():
            awarded.extend(_clear(item, portfolio.point(item), hour, terms, prices))
    return [Award(item, tuple(each)) for item, each in cleared.items() if each]
