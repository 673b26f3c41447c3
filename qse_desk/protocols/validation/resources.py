"""A Resource's offers against its record, its limits and each other (3.18, 4.4.9, 4.5.1)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from qse_desk.market.curves import largest_mw
from qse_desk.market.hours import Hour, hours_of
from qse_desk.market.money import ZERO, plain
from qse_desk.market.portfolio import Limits, ResourceKind
from qse_desk.market.products import Item, Product
from qse_desk.market.services import OfferKind, Reserve
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import AsOfferTerms, EsrTerms, Terms, ThreePartTerms
from qse_desk.protocols.validation.ancillary import offered_mw
from qse_desk.protocols.validation.catalogue import Check
from qse_desk.protocols.validation.context import Criteria, Faults, HourlyFaults, mw

_KIND_NAMES = {
    ResourceKind.GENERATION: "a Generation Resource",
    ResourceKind.STORAGE: "an ESR",
    ResourceKind.LOAD: "a Load Resource",
}


def against_record(submission: Submission, criteria: Criteria) -> HourlyFaults:
    item, resource = submission.item, criteria.resource(submission.item)
    if resource is None:
        yield None, Check.UNKNOWN_RESOURCE, f"{item.resource} is not on record, so its point and limits are unknown."
        return
    if resource.qse != item.qse:
        yield None, Check.UNKNOWN_RESOURCE, f"{item.resource} is on record as a Resource of {resource.qse}."
    # Until ERCOT took ESR curves, a battery discharged as a Generation Resource.
    as_esr = resource.kind is ResourceKind.STORAGE and criteria.switch("validation.esr_curves")
    barred = {
        Product.THREE_PART_OFFER: as_esr or resource.kind is ResourceKind.LOAD,
        Product.ESR_CURVE: resource.kind is not ResourceKind.STORAGE,
    }
    if barred.get(item.product):
        kind = _KIND_NAMES[resource.kind]
        yield None, Check.RESOURCE_TYPE, f"{item.resource} is {kind}, which has no {item.product.spec.name}."
    if as_esr and item.service == OfferKind.OFF_LINE:
        yield None, Check.ESR_OFF_LINE, "An ESR may not make an Off-Line offer."
    last = hours_of(item.day)[-1]
    if resource.cannot_shut_down and item.product is Product.THREE_PART_OFFER and last in submission.hours:
        yield last, Check.CANNOT_SHUT_DOWN, f"{item.resource} cannot shut down, so the DAM may not commit it in HE 24."
    if resource.storage_mwh is not None:
        yield from _oversold(submission, resource.storage_mwh)


def _oversold(submission: Submission, capacity: Decimal) -> HourlyFaults:
    """Every hour of one run of offers may clear, with no charging between them."""
    sold = ZERO
    for hour in hours_of(submission.item.day):
        terms = submission.hours.get(hour)
        offered = largest_mw(terms.curve) if isinstance(terms, EsrTerms) else ZERO
        sold = sold + offered if offered > 0 else ZERO
        if sold > capacity:
            message = f"By this hour it offers {plain(sold)} MWh without a break, and holds {plain(capacity)} MWh."
            yield hour, Check.OVERSOLD, message
            return


def _within(terms: Terms, item: Item, limits: Limits) -> Faults:
    hsl, lsl = limits.hsl, limits.lsl
    if isinstance(terms, ThreePartTerms | EsrTerms) and terms.curve:
        if hsl is not None and (top := largest_mw(terms.curve)) > hsl:
            yield Check.BEYOND_LIMITS, f"The curve reaches {mw(top)}, and the HSL is {mw(hsl)}."
        if isinstance(terms, EsrTerms) and lsl is not None and (low := min(terms.curve).mw) < min(lsl, ZERO):
            yield Check.BEYOND_LIMITS, f"The curve charges to {mw(low)}, and the LSL is {mw(lsl)}."
    elif isinstance(terms, AsOfferTerms) and hsl is not None:
        room, named = (hsl, "HSL") if item.service == OfferKind.OFF_LINE else (hsl - (lsl or 0), "HSL less LSL")
        if terms.mw > room:
            yield Check.BEYOND_ROOM, f"{mw(terms.mw)} is offered, and {named} is {mw(room)}."


def against_limits(submission: Submission, criteria: Criteria) -> HourlyFaults:
    for hour, terms in submission.hours.items():
        for fault in _within(terms, submission.item, criteria.portfolio.limits(submission.item, hour)):
            yield hour, *fault


def linked_offers(offers: Sequence[Submission], criteria: Criteria) -> Iterator[tuple[Item, Hour, Check, str]]:
    """All of one Resource's offers together."""
    non_spin = {
        hour
        for offer in offers
        for hour, terms in offer.hours.items()
        if isinstance(terms, AsOfferTerms) and offered_mw(terms, Reserve.OFFNS) > 0
    }
    energy = {hour for offer in offers if offer.item.product is Product.THREE_PART_OFFER for hour in offer.hours}
    for offer in offers:
        item, on_line = offer.item, offer.item.service in (OfferKind.ON_LINE, OfferKind.REG_DOWN)
        for hour, terms in offer.hours.items():
            is_energy = isinstance(terms, ThreePartTerms)
            if isinstance(terms, ThreePartTerms) and terms.inclusive and hour in non_spin:
                yield item, hour, Check.INCLUSIVE_OFF_LINE, "The energy is inclusive of an Off-Line Non-Spin offer."
            no_start = isinstance(terms, ThreePartTerms) and not terms.has_costs
            commits = (no_start or (on_line and hour not in energy)) and hour not in non_spin
            if commits and criteria.portfolio.limits(item, hour).status == "OFF":
                what = "A curve with no startup offer" if is_energy else "An On-Line offer with no three-part offer"
                yield item, hour, Check.SELF_COMMITTED, f"{what} self-commits {item.resource}, which is planned OFF."
