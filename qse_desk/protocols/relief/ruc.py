"""The RUC capacity-short charge (5.7.4.1), as it would have been with the lost positions (9.14.10(1)(f))."""

from collections.abc import Sequence
from decimal import Decimal

from qse_desk.market.claims import RucTotals
from qse_desk.market.errors import RefusedError
from qse_desk.market.money import ZERO, Total, to_cents
from qse_desk.market.relief import Position, RucChange, Variable

_INTO_CAPACITY = {Variable.PURCHASES: 1, Variable.SALES: -1}  # a QSE's capacity counts DAEP - DAES


def require_possible(totals: RucTotals) -> None:
    where = f"RUC totals for HE{totals.hour}"
    if totals.make_whole > 0:
        raise RefusedError(f"{where}: make-whole payments are negative on a statement. Enter -{totals.make_whole}.")
    if totals.capacity <= 0:
        raise RefusedError(f"{where}: the RUC-committed capacity must be above 0 MW.")
    if totals.all_shortfalls < max(totals.shortfall, ZERO):
        raise RefusedError(f"{where}: the shortfall of all QSEs includes your own, and cannot be negative.")


def capacity_short_charge(totals: RucTotals, shortfall: Decimal) -> Decimal:
    """RUCCSAMT for one interval, had the QSE been this short and the others as they were."""
    if shortfall <= 0:
        return ZERO
    everyone = totals.all_shortfalls - max(totals.shortfall, ZERO) + shortfall
    by_share = shortfall * totals.make_whole / everyone
    cap = 2 * shortfall * totals.make_whole / totals.capacity
    return to_cents(-max(by_share, cap) / 4)


def ruc_change(totals: RucTotals, positions: Sequence[Position]) -> RucChange:
    regained = Total.of(
        None if each.mw is None else each.mw * _INTO_CAPACITY[each.variable]
        for each in positions
        if each.hour is totals.hour and each.variable in _INTO_CAPACITY
    )
    settled, charged = max(totals.shortfall, ZERO), 4 * capacity_short_charge(totals, totals.shortfall)
    if regained.partial:
        return RucChange(totals.hour, settled, None, charged, None)
    revised = max(totals.shortfall - regained.known, ZERO)
    return RucChange(totals.hour, settled, revised, charged, 4 * capacity_short_charge(totals, revised))
