"""The size of a submission in MWh, and a smaller copy of it."""

from decimal import Decimal

from msgspec.structs import replace

from qse_desk.market.curves import Curve, Point, largest_mw
from qse_desk.market.money import TENTH, ZERO, plain
from qse_desk.market.products import Product
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import AsOfferTerms, AsOnlyTerms, EnergyTerms, EsrTerms, PtpTerms, Terms, ThreePartTerms

# What may be cut, and the least that ERCOT takes in an hour. A Resource's curve follows the plant, so it is not cut.
LEAST_MW = {
    Product.ENERGY_BID: Decimal(1),  # 4.4.9.6.1
    Product.ENERGY_ONLY_OFFER: Decimal(1),  # 4.4.9.5.1
    Product.PTP_BID: Decimal(1),  # 4.4.6.1
    Product.AS_ONLY_OFFER: TENTH,  # 4.4.7.2.3
}


def _mw(terms: Terms) -> Decimal:
    if isinstance(terms, EnergyTerms | ThreePartTerms | EsrTerms):
        return max((abs(point.mw) for point in terms.curve), default=ZERO)
    if isinstance(terms, AsOfferTerms):
        return terms.mw
    return abs(terms.mw)


def mwh(submission: Submission) -> Decimal:
    return sum(map(_mw, submission.hours.values()), ZERO)


def _scaled(mw: Decimal, new: Decimal, old: Decimal) -> Decimal:
    return Decimal(plain(mw * new // (old * TENTH) * TENTH))


def _scaled_curve(curve: Curve, new: Decimal) -> Curve:
    """Points that fall on the same tenth of a MW become one, at the last of their prices."""
    points: list[Point] = []
    old = largest_mw(curve)
    for before, (mw, price) in zip([None, *curve], curve, strict=False):
        smaller = _scaled(mw, new, old)
        if before and before.mw != mw and points[-1].mw == smaller:
            points.pop()
        points.append(Point(smaller, price))
    return tuple(points)


def _resized(terms: Terms, new: Decimal) -> Terms | None:
    if isinstance(terms, EnergyTerms) and largest_mw(terms.curve) > 0:
        return replace(terms, curve=_scaled_curve(terms.curve, new))
    if isinstance(terms, PtpTerms) and terms.mw > 0:
        return replace(terms, mw=_scaled(terms.mw, new, terms.mw))
    if isinstance(terms, AsOnlyTerms) and terms.mw > 0:
        blocks = tuple(Point(less, price) for mw, price in terms.blocks if (less := _scaled(mw, new, terms.mw)))
        return replace(terms, blocks=blocks) if blocks else None
    return terms


def cut(submission: Submission, share: Decimal, *, keep: bool = False) -> Submission | None:
    """Every hour at this share of its MW, rounded down to a tenth, with its prices as they are.

    An hour that falls under ERCOT's minimum is dropped, or with `keep` stays at the minimum.
    """
    least, hours = LEAST_MW[submission.item.product], {}
    for hour, terms in submission.hours.items():
        old = _mw(terms)
        if old * share >= least:
            hours[hour] = _resized(terms, old * share) or (terms if keep else None)
        else:
            hours[hour] = (_resized(terms, min(old, least)) or terms) if keep else None
    smaller = submission.with_hours(hours)
    return smaller if smaller.hours else None
