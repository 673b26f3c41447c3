"""Each product's exposure by itself: which percentiles it needs, and which formula takes them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, repeat
from typing import Any

import numpy as np

from qse_desk.market.hours import Hour
from qse_desk.market.money import ZERO
from qse_desk.market.portfolio import Portfolio
from qse_desk.market.prices import Market
from qse_desk.market.products import Item, Product
from qse_desk.market.submissions import Submission
from qse_desk.protocols.credit import formulas
from qse_desk.protocols.credit.history import SLOTS, PriceHistory, Statistic, Wanted
from qse_desk.protocols.credit.ledger import ItemCredit
from qse_desk.protocols.credit.parameters import Parameters


def _dam(p: Parameters, letters: str, market: Market = Market.DAM) -> tuple[Statistic, ...]:
    return tuple(Statistic(f"P{letter}", getattr(p, letter), p.dam_window, market) for letter in letters)


def _point(item: Item, portfolio: Portfolio) -> tuple[str, str]:
    point = portfolio.point(item)
    return point, point


def _service(item: Item, portfolio: Portfolio) -> tuple[str, str]:
    return item.service, item.service


@dataclass(frozen=True)
class CreditRule:
    statistics: Callable[[Parameters], tuple[Statistic, ...]]
    exposure: Callable[..., Decimal]  # of the terms, the parameters and each statistic's value
    names: Callable[[Item, Portfolio], tuple[str, str]] = _point  # as in Wanted


CREDIT_RULES: Mapping[Product, CreditRule] = {
    Product.ENERGY_BID: CreditRule(
        lambda p: _dam(p, "d"), lambda terms, p, pd: formulas.energy_bid(terms.curve, pd, p.e1)
    ),
    Product.ENERGY_ONLY_OFFER: CreditRule(
        lambda p: (*_dam(p, "ab"), Statistic("S", p.dp, p.rt_window, Market.RT, Market.DAM)),
        lambda terms, p, pa, pb, spread: formulas.energy_only_offer(terms.curve, pa, pb, spread, p.e2, p.e3),
    ),
    Product.THREE_PART_OFFER: CreditRule(
        lambda p: _dam(p, "yz"), lambda terms, p, py, pz: formulas.three_part_offer(terms.curve, py, pz)
    ),
    Product.ESR_CURVE: CreditRule(
        lambda p: _dam(p, "dyz"), lambda terms, p, pd, py, pz: formulas.esr_curve(terms.curve, pd, py, pz, p.e1)
    ),
    # 4.4.10 gives a Resource-specific AS Offer no exposure.
    Product.AS_OFFER: CreditRule(lambda p: (), lambda terms, p: ZERO),
    Product.AS_ONLY_OFFER: CreditRule(
        lambda p: (Statistic("S", p.dp, p.rt_window, Market.RT_MCPC, Market.MCPC),),
        lambda terms, p, spread: max(terms.mw, ZERO) * spread,
        _service,
    ),
    Product.SELF_ARRANGED_AS: CreditRule(
        lambda p: _dam(p, "t", Market.MCPC),
        lambda terms, p, pt, obligation: formulas.self_arranged(terms.mw, obligation, pt),
        _service,
    ),
    Product.PTP_BID: CreditRule(
        lambda p: (Statistic("U", p.u, p.rt_window, Market.RT, Market.RT),),
        lambda terms, p, pu: formulas.ptp_bid(terms.mw, terms.price, pu),
        lambda item, portfolio: (item.source, item.sink),
    ),
}


def obligations(portfolio: Portfolio) -> dict[Item, Mapping[Hour, Decimal]]:
    """Hourly MW, under the item that would self-arrange them. Before the DAM only the advisory figure exists."""
    return {
        Item(due.qse, due.day, Product.SELF_ARRANGED_AS, service=due.service.value): due.hours
        for due in sorted(portfolio.obligations, key=lambda due: not due.final)
    }


def _price_alike(
    submissions: Sequence[Submission], portfolio: Portfolio, parameters: Parameters, history: PriceHistory
) -> Iterator[ItemCredit]:
    """All the hours of one product are looked up together, and then take the formula one by one."""
    product = submissions[0].item.product
    rule, hours = CREDIT_RULES[product], [each.hours for each in submissions]
    counts = list(map(len, hours))
    slots = np.fromiter(map(SLOTS.__getitem__, chain.from_iterable(hours)), np.intp, sum(counts))
    names, over_names = zip(*[rule.names(each.item, portfolio) for each in submissions], strict=True)
    found = [
        history.percentiles(each, Wanted(names, over_names, counts, slots)) for each in rule.statistics(parameters)
    ]
    columns = [values for values, _ in found]
    if product is Product.SELF_ARRANGED_AS:
        due = obligations(portfolio)
        columns.append([due.get(each.item, {}).get(hour, ZERO) for each in submissions for hour in each.hours])
    terms = chain.from_iterable(each.values() for each in hours)
    amounts: list[Any] = list(map(rule.exposure, terms, repeat(parameters), *columns))
    fewest: Iterable[int | None] = repeat(None)
    if found:
        days = np.min([days for _, days in found], axis=0)
        for unknown in np.flatnonzero(days == 0).tolist():
            amounts[unknown] = None
        fewest = np.minimum.reduceat(days, np.cumsum(counts) - counts).tolist()
    rest = iter(amounts)
    for submission, history_days in zip(submissions, fewest, strict=False):
        by_hour = dict(zip(submission.hours, rest))  # noqa: B905 - each item takes only its own hours from `rest`
        if history_days == 0:
            yield ItemCredit(submission.item, submission, None, None, by_hour, 0)
        else:
            yield ItemCredit(submission.item, submission, sum(by_hour.values(), ZERO), True, by_hour, history_days)


def price(
    submissions: Iterable[Submission], portfolio: Portfolio, parameters: Parameters, history: PriceHistory
) -> Iterator[ItemCredit]:
    """Exposure before anything that depends on the order of submission. The lines come grouped by product."""
    alike = defaultdict(list)
    for each in submissions:
        if each.hours:
            alike[each.item.product].append(each)
        else:
            yield ItemCredit(each.item, each, ZERO, True, {}, None)
    for group in alike.values():
        yield from _price_alike(group, portfolio, parameters, history)
