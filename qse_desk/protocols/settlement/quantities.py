"""The quantities that a submission can be awarded at any price."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal

from qse_desk.market.curves import largest_mw
from qse_desk.market.hours import Hour
from qse_desk.market.money import ZERO, to_tenths
from qse_desk.market.portfolio import Portfolio
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import AsOfferTerms, EnergyTerms, EsrTerms, Style, Terms, ThreePartTerms
from qse_desk.protocols.clearing.standalone import judged_together
from qse_desk.protocols.settlement.excuses import Expected


def offered_range(expected: Expected, portfolio: Portfolio) -> tuple[Decimal, Decimal]:
    least = most = ZERO
    for fill, terms in zip(expected.fills, expected.terms, strict=True):
        if isinstance(terms, AsOfferTerms):
            most += sum(b.mw for b in terms.blocks if any(reserve.service is fill.service for reserve in b.prices))
        elif isinstance(terms, EsrTerms):
            least, most = min((ZERO, *(point.mw for point in terms.curve))), max(largest_mw(terms.curve), ZERO)
        elif isinstance(terms, ThreePartTerms):
            most = max(largest_mw(terms.curve), portfolio.limits(fill.item, fill.hour).lsl or ZERO)
        else:
            most += largest_mw(terms.curve) if isinstance(terms, EnergyTerms) else terms.mw
    return to_tenths(least), to_tenths(most)


def blocks_offered(services: Iterable[Expected]) -> Decimal:
    """The MW in the AS offers behind these awards, each offer counted once."""
    offers = {fill.item: terms for each in services for fill, terms in zip(each.fills, each.terms, strict=True)}
    return sum((terms.mw for terms in offers.values() if isinstance(terms, AsOfferTerms)), ZERO)


def _whole_quantities(terms: Terms) -> Sequence[Decimal]:
    """What fixed blocks can add up to; empty where any quantity will do."""
    if isinstance(terms, EnergyTerms) and terms.style is Style.FIXED:
        return [ZERO, *(point.mw for point in terms.curve)]
    if not (isinstance(terms, AsOfferTerms) and all(block.fixed for block in terms.blocks)):
        return ()
    sums = {ZERO}
    for block in terms.blocks:
        sums |= {total + block.mw for total in sums}
    return list(sums)


def broken_hours(submission: Submission, awarded: Mapping[Hour, Decimal]) -> Iterator[tuple[Hour, Decimal, str]]:
    """Each hour that breaks a block, with the MW that would have kept it whole."""
    for hours, terms in judged_together(submission):
        most = max(awarded[hour] for hour in hours)
        whole = [to_tenths(mw) for mw in _whole_quantities(terms)]
        due = min((mw for mw in whole if mw >= most), default=min(most, max(whole, default=most)))
        for hour in hours:
            if awarded[hour] < due:
                rule = (
                    "a fixed block clears in full or not at all" if due > most else "a block clears alike in each hour"
                )
                yield hour, due, f"Awarded {awarded[hour]:,.1f} MW of {due:,.1f} MW, and {rule}."
