"""The formulas of 4.4.10(6), for one hour. Positive uses credit and negative frees it."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from qse_desk.market.curves import Curve, Point, largest_mw, mw_between, offered_at, price_between
from qse_desk.market.money import TENTH, ZERO


def bid_exposure_price(price: Decimal, pd: Decimal, e1: Decimal) -> Decimal:
    """(a)(i) and (ii)."""
    if price <= 0:
        return ZERO
    lesser = min(pd, price)
    return max(ZERO, lesser + e1 * (price - lesser))


def _turning_points(start: Point, end: Point, pd: Decimal, e1: Decimal) -> Iterator[Point]:
    """Where exposure may peak inside one piece: its kink at Pd, and the apex of the parabola on either side."""
    if start.mw >= end.mw or start.price <= end.price:
        return
    slope = (end.price - start.price) / (end.mw - start.mw)
    intercept = start.price - slope * start.mw
    candidates = [mw_between(start, end, pd), -intercept / (2 * slope)]
    if e1:
        candidates.append(-(pd + e1 * (intercept - pd)) / (2 * e1 * slope))
    for mw in candidates:
        if start.mw < mw < end.mw:
            yield Point(mw, price_between(start, end, mw))


def energy_bid(curve: Curve, pd: Decimal, e1: Decimal) -> Decimal:
    """(a)(iii): the largest quantity times exposure price anywhere on the curve, between its points too."""
    points = [*curve, *(point for piece in pairwise(curve) for point in _turning_points(*piece, pd, e1))]
    return max((mw * bid_exposure_price(price, pd, e1) for mw, price in points), default=ZERO)


def energy_only_offer(curve: Curve, pa: Decimal, pb: Decimal, spread: Decimal, e2: Decimal, e3: Decimal) -> Decimal:
    """(b): every MW carries the Real-Time risk, and those priced at or below Pa are also valued at Pb."""
    value = pb * e2 if pb > 0 else pb
    return largest_mw(curve) * spread * e3 - offered_at(curve, pa) * value


def three_part_offer(curve: Curve, py: Decimal, pz: Decimal) -> Decimal:
    """(c): the MW priced at or below Py, valued at Pz."""
    return -offered_at(curve, py) * pz


def ptp_bid(mw: Decimal, price: Decimal, pu: Decimal) -> Decimal:
    """(d)(i) and (ii), before any CRR offset."""
    return mw * (max(price, ZERO) + pu)


def crr_reduction(mw: Decimal, price: Decimal, crr_mw_left: Decimal, bd: Decimal) -> Decimal:
    """(d)(iii) and (iv): an expiring CRR offsets a bid one for one, in whole tenths of a MW."""
    offset = max(ZERO, min(mw, crr_mw_left)) // TENTH * TENTH
    return bd * offset * max(price, ZERO)
