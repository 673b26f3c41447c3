"""Everything that can be said of one submission by itself."""

from collections.abc import Callable, Iterator
from typing import Any

from qse_desk.market import schema
from qse_desk.market.hours import CENTRAL, ONE_DAY, central
from qse_desk.market.products import Item, Product
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import Terms
from qse_desk.protocols.validation import ancillary, energy, plausibility, resources, three_part
from qse_desk.protocols.validation.catalogue import Check
from qse_desk.protocols.validation.context import Criteria, Fault, Faults, HourlyFaults, mw, usd

_ONE_HOUR: dict[Product, Callable[[Any, Item, Criteria], Faults]] = {
    Product.ENERGY_BID: energy.bid_or_offer,
    Product.ENERGY_ONLY_OFFER: energy.bid_or_offer,
    Product.THREE_PART_OFFER: three_part.one_hour,
    Product.ESR_CURVE: energy.esr_curve,
    Product.AS_OFFER: ancillary.resource_offer,
    Product.AS_ONLY_OFFER: ancillary.as_only_offer,
    Product.SELF_ARRANGED_AS: ancillary.self_arranged,
    Product.PTP_BID: energy.ptp_bid,
}
_OF_RESOURCE = (resources.against_record, resources.against_limits)
_WHOLE_DAY: dict[Product, tuple[Callable[[Submission, Criteria], HourlyFaults], ...]] = {
    Product.THREE_PART_OFFER: (*_OF_RESOURCE, three_part.unknowns),
    Product.ESR_CURVE: _OF_RESOURCE,
    Product.AS_OFFER: _OF_RESOURCE,
    Product.SELF_ARRANGED_AS: (ancillary.against_obligation,),
}
_TRADED_WHILE = {Product.ESR_CURVE: "validation.esr_curves", Product.AS_ONLY_OFFER: "validation.as_only_offers"}


def _heading(submission: Submission, criteria: Criteria) -> Faults:
    item, spec = submission.item, submission.item.product.spec
    if item.product in _TRADED_WHILE and not criteria.switch(_TRADED_WHILE[item.product]):
        yield Check.NOT_YET_TRADED, f"ERCOT took no {spec.name} for {item.day}."
    if "id" in spec.key and not schema.is_bid_id(item.id):
        yield Check.ID_FORMAT, f"'{item.id}' is not an ID that ERCOT takes."
    if item.source and item.source == item.sink:
        yield Check.SAME_SOURCE_AND_SINK, f"{item.source} is both the source and the sink."
    if not submission.hours:
        yield Check.NO_HOURS, f"The {spec.name} has no hours."
    if spec.expires and submission.expiry:
        results = central(item.day - ONE_DAY, criteria.rules.time("timeline.results"))
        if submission.expires_at < results:
            when = submission.expires_at.astimezone(CENTRAL)
            yield Check.EXPIRES_EARLY, f"It expires at {when:%H:%M on %Y-%m-%d}, before the DAM has run."


def _figures(terms: Terms) -> Faults:
    quantities, prices = schema.figures(terms)
    if not quantities and not prices:
        yield Check.NO_QUANTITY, "The hour has no quantity."
    for quantity in quantities:
        if quantity * 10 % 1:
            yield Check.MW_DECIMALS, f"{mw(quantity)} has more than one decimal."
    for price in prices:
        if not schema.is_price(price):
            yield Check.PRICE_DECIMALS, f"{usd(price)} has too many digits."


def _of_terms(terms: Terms, item: Item, criteria: Criteria) -> Iterator[Fault]:
    yield from _figures(terms)
    yield from _ONE_HOUR[item.product](terms, item, criteria)
    yield from plausibility.far_price(terms, item, criteria)
    yield from plausibility.far_size(terms, item, criteria)


def faults(submission: Submission, criteria: Criteria) -> HourlyFaults:
    for fault in _heading(submission, criteria):
        yield None, *fault
    previous, found = None, dict[Fault, None]()
    for hour, terms in submission.hours.items():
        if terms != previous:  # most hours repeat the one before
            previous, found = terms, dict.fromkeys(_of_terms(terms, submission.item, criteria))
        for fault in found:
            yield hour, *fault
    for check in (plausibility.points, *_WHOLE_DAY.get(submission.item.product, ())):
        yield from check(submission, criteria)
