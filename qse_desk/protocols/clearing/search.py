"""Finds the best plan for a Resource or a combined-cycle train, with every block kept whole.

Each hour is first solved as if any block could clear in part and differ from hour to hour. That can only overstate
the value, so where no block comes out broken the answer is exact. Otherwise the search branches on the broken block's
quantity, best bound first, and the first unbroken answer is the optimum.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_FLOOR, Decimal
from itertools import count
from typing import NamedTuple

from qse_desk.market.money import TENTH, ZERO
from qse_desk.protocols.clearing.capacity import IDLE, Lot, Plan, Unit, best_plan

Bounds = Mapping[int, tuple[Decimal, Decimal]]


class Candidate(NamedTuple):
    """One configuration in one hour. A Resource that is in no train is the only candidate."""

    resource: str
    unit: Unit
    price: Decimal | None
    lots: Sequence[Lot]


class Choice(NamedTuple):
    resource: str
    plan: Plan


def _best_in_hour(candidates: Sequence[Candidate], bounds: Bounds) -> Choice | None:
    if bounds:
        candidates = [
            each._replace(lots=[Lot(*lot[:5], *bounds[lot.key]) if lot.key in bounds else lot for lot in each.lots])
            for each in candidates
        ]
        if owing := [each for each in candidates if any(lot.least for lot in each.lots)]:
            if len(owing) > 1:
                return None
            candidates = owing
    best = None
    for each in candidates:
        plan = best_plan(each.unit, each.price, each.lots)
        if plan and (best is None or plan[:2] > best.plan[:2]):
            best = Choice(each.resource, plan)
    return best or (None if bounds else Choice("", IDLE))


def _branches(
    lots: Mapping[int, Lot], spans: Mapping[int, int], fixed: frozenset[int], choices: Sequence[Choice], bounds: Bounds
) -> Iterator[Bounds]:
    """The two ways to mend the first broken block; none if every block is whole."""
    cleared = defaultdict(list)
    for choice in choices:
        for lot, mw in choice.plan.taken:
            cleared[lot.key].append(mw)
    for key, mws in cleared.items():
        size = lots[key].most
        low, high = min(mws) if len(mws) == spans[key] else ZERO, max(mws)
        if key in fixed and high > 0 and low < size:
            yield from ({**bounds, key: (mw, mw)} for mw in (size, ZERO))
            return
        if low < high:
            least, most = bounds.get(key, (ZERO, size))
            middle = max(((low + high) / 2).quantize(TENTH, ROUND_FLOOR), low)
            yield {**bounds, key: (min(middle + TENTH, high), most)}
            yield {**bounds, key: (least, middle)}
            return


def best_choices(hours: Sequence[Sequence[Candidate]], fixed: frozenset[int]) -> list[Choice]:
    """One choice for each of these hours, which multi-hour blocks tie together. `fixed` lots are all or nothing."""
    if len(hours) == 1 and not fixed:
        return [_best_in_hour(hours[0], {}) or Choice("", IDLE)]
    lots: dict[int, Lot] = {}
    spans: dict[int, int] = defaultdict(int)
    for lot in (lot for hour in hours for candidate in hour for lot in candidate.lots):
        lots[lot.key] = lot
        spans[lot.key] += 1
    queue: list[tuple[Decimal, Decimal, int, Bounds, list[Choice]]] = []
    order = count(0, -1)  # of equal bounds the newest goes first, which reaches a whole answer soonest
    trials: list[Bounds] = [{}]
    while True:
        for bounds in trials:
            choices = [choice for hour in hours if (choice := _best_in_hour(hour, bounds))]
            if len(choices) == len(hours):
                value = sum((each.plan.value for each in choices), ZERO)
                volume = sum((each.plan.volume for each in choices), ZERO)
                heapq.heappush(queue, (-value, -volume, next(order), bounds, choices))
        if not queue:
            return [Choice("", IDLE)] * len(hours)
        *_, bounds, choices = heapq.heappop(queue)
        if not (trials := list(_branches(lots, spans, fixed, choices, bounds))):
            return choices
