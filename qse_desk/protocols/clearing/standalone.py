"""Bids and offers that share no capacity: energy bids, energy-only offers, PTP bids and AS-Only offers."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from qse_desk.market.curves import Point, bid_at, offered_at
from qse_desk.market.hours import Hour
from qse_desk.market.money import ZERO, mean, to_tenths
from qse_desk.market.network import Network
from qse_desk.market.prices import Market
from qse_desk.market.products import Item, Product
from qse_desk.market.services import Service
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import AsOnlyTerms, EnergyTerms, PtpTerms, Style, Terms
from qse_desk.protocols.clearing.fills import HALF_CENT, Caveat, Fill
from qse_desk.protocols.clearing.published import Published


def is_multi_hour(terms: Terms) -> bool:
    return getattr(terms, "multi_hour", False)


def judged_together(submission: Submission) -> Iterator[tuple[Sequence[Hour], Terms]]:
    """Each hour by itself, but a multi-hour block whole (4.5.1(4)(c)(iii)(D))."""
    for hours, terms in submission.runs():
        if is_multi_hour(terms):
            yield hours, terms
        else:
            yield from (((hour,), terms) for hour in hours)


def price_of(item: Item, hour: Hour, prices: Published) -> Decimal | None:
    if item.product is Product.PTP_BID:
        return prices.spread(Market.DAM, item.source, item.sink, hour)
    if item.product is Product.AS_ONLY_OFFER:
        return prices.hourly(Market.MCPC, item.service, hour)
    return prices.hourly(Market.DAM, item.point, hour)


def quantity_at(terms: Terms, price: Decimal, *, buying: bool) -> Decimal:
    """In full at a tie."""
    if isinstance(terms, EnergyTerms):
        if terms.style is Style.CURVE or len(terms.curve) == 1:
            return bid_at(terms.curve, price) if buying else offered_at(terms.curve, price)
        return max((mw for mw, own in terms.curve if (own >= price if buying else own <= price)), default=ZERO)
    if isinstance(terms, PtpTerms):
        return terms.mw if price <= terms.price else ZERO
    assert isinstance(terms, AsOnlyTerms)
    return sum((block.mw for block in terms.blocks if block.price <= price), ZERO)


def barred(item: Item, point: str, hour: Hour, network: Network) -> Caveat | None:
    """Why the DAM would not award this item at any price."""
    if any(network.is_de_energized(name, hour) for name in (point, item.source, item.sink)):
        return Caveat.DE_ENERGIZED
    return Caveat.SIMILAR if item.source and network.are_similar(item.source, item.sink, hour) else None


def clear_standalone(submission: Submission, prices: Published, network: Network) -> Iterator[Fill]:
    item = submission.item
    buying = item.product is Product.ENERGY_BID
    service = Service(item.service) if item.product is Product.AS_ONLY_OFFER else None
    nudges = (ZERO, -HALF_CENT, HALF_CENT)
    has_lists = bool(network.de_energized or network.groups)
    for hours, terms in judged_together(submission):
        published = [price_of(item, hour, prices) for hour in hours]
        price = mean(published)
        caveat = None
        if has_lists:
            caveat = next(filter(None, (barred(item, item.point, hour, network) for hour in hours)), None)
        mw = low = high = to_tenths(ZERO) if caveat else None
        blocks: tuple[Point, ...] = ()
        if price is None:
            caveat = caveat or Caveat.NO_PRICE
        elif not caveat:
            exact = [quantity_at(terms, price + nudge, buying=buying) for nudge in nudges]
            if len(hours) > 1:  # a mean may be a recurring decimal, whose last digit must not decide a half
                exact = [round(each, 12) for each in exact]
            mw, below, above = map(to_tenths, exact)
            low, high = min(below, above), max(below, above)
            if isinstance(terms, AsOnlyTerms):
                blocks = tuple(block for block in terms.blocks if block.price <= price)
        for hour, own in zip(hours, published, strict=True):
            yield Fill(item, hour, own, mw, low, high, service, blocks, caveat)
