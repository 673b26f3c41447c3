"""An hour's terms in the few characters that a cell has."""

from qse_desk.market.curves import Curve, largest_mw
from qse_desk.market.money import ZERO, plain
from qse_desk.market.terms import AsOfferTerms, AsOnlyTerms, EnergyTerms, PtpTerms, SelfArrangedTerms, Style, Terms


def _curve(curve: Curve) -> str:
    if len(curve) == 1:
        return f"{plain(curve[0].mw)} @ {plain(curve[0].price)}"
    return f"{plain(largest_mw(curve))} · {len(curve)} pts" if curve else "costs only"


def summary(terms: Terms) -> str:
    block = " B" if getattr(terms, "multi_hour", False) else ""
    match terms:
        case EnergyTerms():
            return _curve(terms.curve) + (" F" if terms.style is Style.FIXED else "") + block
        case PtpTerms():
            return f"{plain(terms.mw)} @ {plain(terms.price)}{block}"
        case AsOfferTerms():
            return f"{plain(sum((each.mw for each in terms.blocks), ZERO))} MW{block}"
        case AsOnlyTerms() if len(terms.blocks) == 1:
            return _curve(terms.blocks)
        case AsOnlyTerms() | SelfArrangedTerms():
            return f"{plain(terms.mw)} MW"
    return _curve(terms.curve)
