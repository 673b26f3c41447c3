"""Ancillary Service offers (4.4.7.2) and self-arranged quantities (4.4.7.1, 3.16)."""

from collections.abc import Iterable
from decimal import ROUND_DOWN, Decimal

from qse_desk.market.hours import Hour
from qse_desk.market.money import CENT, ZERO
from qse_desk.market.portfolio import Resource, ResourceKind
from qse_desk.market.products import Item
from qse_desk.market.services import SELF_ARRANGED_PARTS, OfferKind, Reserve, Service
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import AsBlock, AsOfferTerms, AsOnlyTerms, SelfArrangedTerms
from qse_desk.protocols.validation import energy
from qse_desk.protocols.validation.catalogue import Check
from qse_desk.protocols.validation.context import Criteria, Faults, HourlyFaults, mw

_NEVER_NEGATIVE = (Reserve.RRSFF, Reserve.RRSUF, Reserve.ECRSM)


def offered_mw(terms: AsOfferTerms, *reserves: Reserve) -> Decimal:
    """The MW that have a price for any of these."""
    return sum((block.mw for block in terms.blocks if not block.prices.keys().isdisjoint(reserves)), ZERO)


def _block_count(count: int, criteria: Criteria) -> Faults:
    if count > (most := criteria.number("validation.as_blocks")):
        yield Check.TOO_MANY_POINTS, f"The offer has {count} blocks, and {most} is the most."


def _ecrs(services: Iterable[Service], item: Item, criteria: Criteria) -> Faults:
    if not criteria.switch("validation.ecrs") and Service.ECRS in services:
        yield Check.NOT_YET_TRADED, f"ERCOT did not buy ECRS for {item.day}."


def _fixed_block(block: AsBlock, resource: Resource | None, criteria: Criteria) -> Faults:
    if resource and (resource.kind is not ResourceKind.LOAD or resource.controllable):
        yield Check.FIXED_AS_BLOCK, "Only a Load Resource that is not controllable may offer a fixed block."
    if Reserve.REGUP in block.prices or Reserve.REGDN in block.prices:
        yield Check.FIXED_AS_BLOCK, "A fixed block may be offered only for RRS, ECRS or Non-Spin."
    if block.mw > (most := criteria.number("validation.fixed_as_block")):
        yield Check.FIXED_AS_BLOCK, f"A fixed block may be {mw(most)} at most, and this is {mw(block.mw)}."


def resource_offer(terms: AsOfferTerms, item: Item, criteria: Criteria) -> Faults:
    """4.4.7.2.1. The minimum is for each service, over all of its blocks."""
    kind = OfferKind(item.service)
    yield from _block_count(len(terms.blocks), criteria)
    for block in terms.blocks:
        if not block.prices:
            yield Check.NO_QUANTITY, f"The block of {mw(block.mw)} has no price."
        if block.mw < 0:
            yield Check.NEGATIVE_MW, f"{mw(block.mw)} is negative."
        if block.fixed:
            yield from _fixed_block(block, criteria.resource(item), criteria)
        for reserve, price in block.prices.items():
            floor = "validation.ffr_floor" if reserve is Reserve.RRSFF else "validation.as_floor"
            yield from energy.offer_prices([price], criteria, floor)
    priced = dict.fromkeys(reserve for block in terms.blocks for reserve in block.prices)
    for reserve in priced:
        if reserve not in kind.reserves:
            yield Check.AS_SERVICES, f"{reserve} cannot be priced in an offer of {kind.label}."
        elif 0 <= (total := offered_mw(terms, reserve)) < (least := criteria.number("validation.as_minimum")):
            yield Check.MINIMUM_MW, f"{mw(total)} of {reserve} is below the minimum of {mw(least)}."
    yield from _ecrs((reserve.service for reserve in priced), item, criteria)
    yield from energy.real_time_cap((price for block in terms.blocks for price in block.prices.values()), criteria)


def as_only_offer(terms: AsOnlyTerms, item: Item, criteria: Criteria) -> Faults:
    """4.4.7.2.3. It ends with the DAM, so the Real-Time cap does not reach it."""
    yield from _block_count(len(terms.blocks), criteria)
    for block in terms.blocks:
        if block.mw < (least := criteria.number("validation.as_minimum")):
            yield Check.MINIMUM_MW, f"{mw(block.mw)} is below the minimum of {mw(least)}."
    yield from energy.offer_prices((block.price for block in terms.blocks), criteria, "validation.as_floor")


def self_arranged(terms: SelfArrangedTerms, item: Item, criteria: Criteria) -> Faults:
    """4.4.7.1.1."""
    service = Service(item.service)
    yield from _ecrs([service], item, criteria)
    if terms.mw < (floor := criteria.number("validation.self_arranged_floor")):
        yield Check.SELF_ARRANGED_FLOOR, f"{mw(terms.mw)} is below the limit of {mw(floor)}."
    for part, quantity in terms.parts.items():
        if part not in SELF_ARRANGED_PARTS[service]:
            yield Check.AS_SERVICES, f"{part} is not a part of self-arranged {service.label}."
        elif part in _NEVER_NEGATIVE and quantity and min(quantity, terms.mw) < 0:
            yield Check.NEGATIVE_PART, f"A negative quantity of {service.label} may not name {part}."


def _obligation(item: Item, criteria: Criteria) -> dict[Hour, Decimal]:
    """The advisory obligation, which is the one known before the DAM, or else the final one."""
    own = (each for each in criteria.portfolio.obligations if (each.qse, each.service) == (item.qse, item.service))
    return {hour: due for each in sorted(own, key=lambda each: not each.final) for hour, due in each.hours.items()}


def _part_of(whole: Decimal, share: Decimal) -> Decimal:
    return (whole * share).quantize(CENT, ROUND_DOWN)


def _within_obligation(terms: SelfArrangedTerms, item: Item, due: Decimal, criteria: Criteria) -> Faults:
    allowance = criteria.number("validation.ecrs_excess") if item.service == Service.ECRS else ZERO
    if terms.mw > due + allowance:
        beyond = f"more than {mw(allowance)} above" if allowance else "above"
        yield Check.ABOVE_OBLIGATION, f"{mw(terms.mw)} is {beyond} the obligation of {mw(due)}."
    percent = criteria.number("validation.ecrs_manual_share")
    if (manual := terms.parts.get(Reserve.ECRSM, ZERO)) > due * percent / 100:
        yield Check.ABOVE_OBLIGATION, f"{mw(manual)} of manual ECRS is above {percent}% of the obligation of {mw(due)}."


def _load_share(terms: SelfArrangedTerms, due: Decimal | None, criteria: Criteria) -> Faults:
    """3.16(5) and (6). With no obligation on record, all of it is taken to be self-arranged."""
    if (load := terms.parts.get(Reserve.RRSUF, ZERO)) <= 0:
        return
    whole = terms.mw if due is None else due
    named = f"the {mw(whole)} self-arranged (no obligation is on record)" if due is None else f"the {mw(whole)} due"
    if load > whole * (percent := criteria.number("rrs.load_share")) / 100:
        yield Check.RRS_LOAD_SHARE, f"{mw(load)} from Load Resources is above {percent}% of {named}."
    if requirement := criteria.limit("rrs.requirement"):
        minimum = criteria.number("rrs.generation_minimum")
        most = _part_of(whole, max(ZERO, requirement - minimum) / requirement)
        if load > most:
            yield (
                Check.RRS_GENERATION_MINIMUM,
                f"{mw(minimum)} of ERCOT's {mw(requirement)} of RRS must come from generation, which leaves "
                f"Load Resources {mw(most)} of {named}. This has {mw(load)}.",
            )


def against_obligation(submission: Submission, criteria: Criteria) -> HourlyFaults:
    obligation = _obligation(submission.item, criteria)
    for hour, terms in submission.hours.items():
        if isinstance(terms, SelfArrangedTerms):
            due = obligation.get(hour)
            faults = [] if due is None else list(_within_obligation(terms, submission.item, due, criteria))
            yield from ((hour, *fault) for fault in (*faults, *_load_share(terms, due, criteria)))
