"""Shares one Resource's capacity among its linked offers for one hour (4.5.1(4)(c)(iii)(A), 9.14.10(1)(d)).

Output splits the Resource's range in two: the room above it serves On-Line reserves, and the room below Reg-Down.
Each room goes to its blocks in order of margin, so the hour's value is concave in output, and the best output is
where the energy curve meets the price less the margin that one more MW takes from reserves.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from qse_desk.market.curves import Curve, area_under, bid_at, offered_at, split_at_zero
from qse_desk.market.money import ZERO
from qse_desk.market.services import OfferKind, Service
from qse_desk.protocols.clearing.fills import to_tenths


class Lot(NamedTuple):
    """One AS block in the money, put to the service for which it earns most over its offer price."""

    key: int  # the same in each hour of a multi-hour block
    kind: OfferKind
    service: Service
    offer: Decimal
    margin: Decimal
    least: Decimal
    most: Decimal


class Unit(NamedTuple):
    """One Resource in one hour."""

    lsl: Decimal
    hsl: Decimal
    curve: Curve = ()
    storage: bool = False
    exclusive: bool = False  # energy or AS may clear, but not both
    committed: bool = False  # ERCOT is known to have committed it
    on_line: bool = True  # it runs even if the DAM buys no energy from it


class Plan(NamedTuple):
    value: Decimal  # dollars over the offer prices
    volume: Decimal  # breaks a tie in value, since an offer at the price clears in full
    energy: Decimal
    taken: tuple[tuple[Lot, Decimal], ...]


IDLE = Plan(ZERO, ZERO, ZERO, ())


def _wanted(unit: Unit, price: Decimal) -> Decimal:
    """The output at which the curve meets a price."""
    if not unit.storage:
        return offered_at(unit.curve, price)
    bid, offer = split_at_zero(unit.curve)
    return offered_at(offer, price) or -bid_at(bid, price)


def energy_value(unit: Unit, price: Decimal, mw: Decimal) -> Decimal:
    """With minimum-energy cost left out, the MW up to LSL stand at the curve's first price."""
    if unit.storage:
        return price * mw - (area_under(unit.curve, ZERO, mw) if mw >= 0 else -area_under(unit.curve, mw, ZERO))
    return price * mw - unit.curve[0].price * unit.lsl - area_under(unit.curve, unit.lsl, mw)


def _least(lots: Sequence[Lot]) -> Decimal:
    return sum([lot.least for lot in lots], ZERO)


def _take(lots: Sequence[Lot], room: Decimal) -> list[tuple[Lot, Decimal]]:
    room -= _least(lots)
    taken = []
    for lot in lots:
        more = min(lot.most - lot.least, room)
        room -= more
        taken.append((lot, lot.least + more))
    return taken


def _steps(lots: Sequence[Lot]) -> list[tuple[Decimal, Decimal]]:
    """The room that is used up once each lot is full, with that lot's margin."""
    used, steps = _least(lots), []
    for lot in lots:
        used += lot.most - lot.least
        steps.append((used, lot.margin))
    return steps


def _best_output(
    unit: Unit, price: Decimal | None, low: Decimal, high: Decimal, up: Sequence[Lot], down: Sequence[Lot]
) -> Decimal:
    above = [(unit.hsl - used, margin) for used, margin in _steps(up)]
    below = [(unit.lsl + used, margin) for used, margin in _steps(down)]
    for end in (*sorted({edge for edge, _ in above + below if low < edge < high}), high):
        lost = next((margin for edge, margin in above if edge <= low), ZERO)
        gained = next((margin for edge, margin in below if edge >= end), ZERO)
        if price is not None:
            output = to_tenths(_wanted(unit, price - lost + gained))
        else:  # no energy is sold, so output only divides the range; a tie goes to whichever side has a use for it
            output = end if gained > lost or (gained == lost and all(edge > low for edge, _ in above)) else low
        if output < end:
            return max(output, low)
        low = end
    return high


def _plan(value: Decimal, energy: Decimal, taken: Sequence[tuple[Lot, Decimal]]) -> Plan:
    volume = abs(energy)
    for lot, mw in taken:
        value += lot.margin * mw
        volume += mw
    return Plan(value, volume, energy, tuple(taken))


def _running(unit: Unit, price: Decimal | None, up: Sequence[Lot], down: Sequence[Lot]) -> Iterator[Plan]:
    """The best plan On-Line, if there is one: selling energy at `price`, or with None selling only AS."""
    low, high = unit.lsl + _least(down), unit.hsl - _least(up)
    if price is not None and unit.storage:
        low, high = max(low, min(unit.curve[0].mw, ZERO)), min(high, max(unit.curve[-1].mw, ZERO))
    elif price is not None:
        high = min(high, max(unit.curve[-1].mw, unit.lsl))
    if low <= high:
        output = _best_output(unit, price, low, high, up, down)
        taken = _take(up, unit.hsl - output) + _take(down, output - unit.lsl)
        yield _plan(ZERO, ZERO, taken) if price is None else _plan(energy_value(unit, price, output), output, taken)


def _plans(unit: Unit, price: Decimal | None, lots: Sequence[Lot]) -> Iterator[Plan]:
    up, down, off = ([lot for lot in lots if lot.kind is kind] for kind in OfferKind)
    sells = bool(unit.curve) and price is not None and (unit.storage or unit.committed or unit.curve[0].price <= price)
    owes_on_line, owes_off_line = any(lot.least for lot in up + down), any(lot.least for lot in off)
    if not owes_off_line:
        if sells and not unit.exclusive:
            yield from _running(unit, price, up, down)
        elif sells and not owes_on_line:
            yield from _running(unit, price, (), ())
        if sells and unit.committed:
            return
        if (up or down) and (unit.exclusive or not sells) and (unit.on_line or unit.committed):
            yield from _running(unit, None, up, down)
    if not owes_on_line and _least(off) <= unit.hsl:  # a Resource is never On-Line and Off-Line in one hour
        yield _plan(ZERO, ZERO, _take(off, unit.hsl))


def best_plan(unit: Unit, price: Decimal | None, lots: Sequence[Lot]) -> Plan | None:
    """`lots` come in order of margin. None if the least that they must clear does not fit."""
    return max(_plans(unit, price, lots), key=lambda plan: plan[:2], default=None)
