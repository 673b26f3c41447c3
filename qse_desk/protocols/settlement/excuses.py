"""The cases in which the Protocols let an award disagree with the published price (4.5.1)."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from qse_desk.market.awards import Cleared
from qse_desk.market.money import CENT, TENTH, ZERO
from qse_desk.market.network import Network
from qse_desk.market.products import Item
from qse_desk.market.services import OfferKind
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import AsOfferTerms, EnergyTerms, EsrTerms, PtpTerms, Style, Terms, ThreePartTerms
from qse_desk.protocols.clearing import Caveat, Fill
from qse_desk.protocols.clearing.standalone import barred, is_multi_hour
from qse_desk.protocols.settlement.shadow import Determinants


class Excuse(NamedTuple):
    words: str
    section: str


BLOCKS = "4.5.1(4)(c)(iii)"
NONE = Excuse("", "")
ROUNDED_PATH = Excuse("A path's price is the difference of two rounded prices, so it may be a cent out.", "4.5.1(12)")
_BLOCK = Excuse("A block clears whole and cannot set the price, so it may clear or fail against the price.", BLOCKS)
_COMMITMENT = Excuse(
    "ERCOT commits a unit over the whole day, with its startup and minimum-energy costs and its run times.",
    "4.5.1(4)(c)(ii)",
)
_BEHIND_THE_NODE = Excuse(
    "A constraint between the Resource and its node can move its award off the node's price.", "4.5.1(11)"
)
_LINKED = Excuse("The same capacity was offered for other uses too, and ERCOT shared it out differently.", BLOCKS)
_LIMITS = Excuse("ERCOT limits how much of a service one Resource, or one kind of Resource, may provide.", "3.18")


def _in_blocks(terms: Terms) -> bool:
    if isinstance(terms, AsOfferTerms):
        return terms.multi_hour or any(block.fixed for block in terms.blocks)
    return is_multi_hour(terms) or (isinstance(terms, EnergyTerms) and terms.style is Style.FIXED)


class Expected(NamedTuple):
    """The engine's answer for what ERCOT reports as one award. That may span two offers of a Resource."""

    fills: Sequence[Fill]
    terms: Sequence[Terms]
    mw: Decimal | None
    low: Decimal | None
    high: Decimal | None

    @classmethod
    def of(cls, fills: Sequence[Fill], submissions: Mapping[Item, Submission]) -> "Expected":
        terms = [submissions[fill.item].hours[fill.hour] for fill in fills]
        if len(fills) == 1:
            return cls(fills, terms, fills[0].mw, fills[0].mw_low, fills[0].mw_high)
        if any(fill.mw is None for fill in fills):
            return cls(fills, terms, None, None, None)
        mw, low, high = zip(*((fill.mw, fill.mw_low, fill.mw_high) for fill in fills), strict=True)
        return cls(fills, terms, sum(mw, ZERO), sum(low, ZERO), sum(high, ZERO))

    @property
    def item(self) -> Item:
        return self.fills[0].item

    @property
    def price(self) -> Decimal | None:
        return self.fills[0].price

    @property
    def in_blocks(self) -> bool:
        return any(map(_in_blocks, self.terms))

    def admits(self, awarded: Decimal) -> bool:
        """Awards are rounded to 0.1 MW, as prices are to the cent."""
        return self.low is not None and self.high is not None and self.low - TENTH <= awarded <= self.high + TENTH


def _for_services(
    expected: Expected, awarded: Decimal, others: Sequence[Cleared], day: Determinants, *, short: bool
) -> Excuse:
    fill = expected.fills[0]
    if not short:
        in_the_money = sum(
            block.mw
            for terms in expected.terms
            if isinstance(terms, AsOfferTerms)
            for block in terms.blocks
            if any(r.service is fill.service and offer <= (fill.price or ZERO) for r, offer in block.prices.items())
        )
        return _LINKED if awarded <= in_the_money else NONE
    if any(each.service is not fill.service for each in others):
        return _LINKED
    if awarded:
        return _LIMITS
    off_line = day.portfolio.limits(fill.item, fill.hour).status.startswith("OFF")
    needs_a_start = off_line and any(each.mw and each.item.service != OfferKind.OFF_LINE for each in expected.fills)
    return _COMMITMENT if needs_a_start or day.portfolio.train(fill.item) else NONE


def excuse_for(
    expected: Expected, awarded: Decimal, others: Sequence[Cleared], day: Determinants, network: Network, *, short: bool
) -> Excuse:
    """`others` are all that the same Resource was awarded in the hour. `short` is less awarded than would clear."""
    fill, terms = expected.fills[0], expected.terms[0]
    if short and (caveat := barred(fill.item, day.portfolio.point(fill.item), fill.hour, network)):
        return Excuse(caveat.value, "4.4.6.2(1)" if caveat is Caveat.SIMILAR else "4.5.1(8)")
    if expected.in_blocks:
        return _BLOCK
    if isinstance(terms, PtpTerms) and fill.price is not None and terms.price - fill.price <= CENT:
        return ROUNDED_PATH
    if isinstance(terms, AsOfferTerms):
        return _for_services(expected, awarded, others, day, short=short)
    if isinstance(terms, ThreePartTerms) and not awarded and terms.minimum_energy is not None:
        return _COMMITMENT
    if isinstance(terms, ThreePartTerms | EsrTerms):
        return _LINKED if any(each.service for each in others) else _BEHIND_THE_NODE
    return NONE
