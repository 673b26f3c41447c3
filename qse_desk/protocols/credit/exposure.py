"""Each product's exposure by itself: which percentiles it needs, and which formula takes them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from qse_desk.market.curves import split_at_zero
from qse_desk.market.hours import Hour
from qse_desk.market.money import ZERO
from qse_desk.market.prices import Market
from qse_desk.market.products import Item, Product
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import EsrTerms
from qse_desk.protocols.credit import formulas
from qse_desk.protocols.credit.history import PriceHistory, Series, Statistic
from qse_desk.protocols.credit.parameters import Parameters


def _dam(p: Parameters, point: str, *percentiles: int) -> tuple[Statistic, ...]:
    return tuple(Statistic(k, p.dam_window, Series(Market.DAM, point)) for k in percentiles)


def _excess(p: Parameters, k: int, series: Series, over: Series) -> tuple[Statistic, ...]:
    return (Statistic(k, p.rt_window, series, over),)


def _esr_curve(terms: EsrTerms, p: Parameters, pd: Decimal, py: Decimal, pz: Decimal) -> Decimal:
    bid, offer = split_at_zero(terms.curve)
    return formulas.energy_bid(bid, pd, p.e1) + formulas.three_part_offer(offer, py, pz)


@dataclass(frozen=True)
class CreditRule:
    statistics: Callable[[Parameters, Item, str], tuple[Statistic, ...]]
    exposure: Callable[..., Decimal]  # of the terms, the parameters and each statistic's value


CREDIT_RULES: Mapping[Product, CreditRule] = {
    Product.ENERGY_BID: CreditRule(
        lambda p, item, point: _dam(p, point, p.d), lambda terms, p, pd: formulas.energy_bid(terms.curve, pd, p.e1)
    ),
    Product.ENERGY_ONLY_OFFER: CreditRule(
        lambda p, item, point: (
            _dam(p, point, p.a, p.b) + _excess(p, p.dp, Series(Market.RT, point), Series(Market.DAM, point))
        ),
        lambda terms, p, pa, pb, spread: formulas.energy_only_offer(terms.curve, pa, pb, spread, p.e2, p.e3),
    ),
    Product.THREE_PART_OFFER: CreditRule(
        lambda p, item, point: _dam(p, point, p.y, p.z),
        lambda terms, p, py, pz: formulas.three_part_offer(terms.curve, py, pz),
    ),
    Product.ESR_CURVE: CreditRule(lambda p, item, point: _dam(p, point, p.d, p.y, p.z), _esr_curve),
    # 4.4.10 gives a Resource-specific AS Offer no exposure.
    Product.AS_OFFER: CreditRule(lambda p, item, point: (), lambda terms, p: ZERO),
    Product.AS_ONLY_OFFER: CreditRule(
        lambda p, item, point: _excess(
            p, p.dp, Series(Market.RT_MCPC, item.service), Series(Market.MCPC, item.service)
        ),
        lambda terms, p, spread: terms.mw * spread,
    ),
    Product.SELF_ARRANGED_AS: CreditRule(
        lambda p, item, point: (Statistic(p.t, p.dam_window, Series(Market.MCPC, item.service)),),
        lambda terms, p, pt: abs(min(terms.mw, ZERO) * pt),
    ),
    Product.PTP_BID: CreditRule(
        lambda p, item, point: _excess(p, p.u, Series(Market.RT, item.source), Series(Market.RT, item.sink)),
        lambda terms, p, pu: formulas.ptp_bid(terms.mw, terms.price, pu),
    ),
}


class Priced(NamedTuple):
    """A submission's exposure before anything that depends on the order of submission."""

    submission: Submission
    hours: Mapping[Hour, Decimal | None]  # None: there is no history for that hour
    history_days: int | None  # the fewest days behind any of its percentiles; None if it needs none


def statistics(item: Item, point: str, parameters: Parameters) -> tuple[Statistic, ...]:
    return CREDIT_RULES[item.product].statistics(parameters, item, point)


def price(submission: Submission, point: str, parameters: Parameters, history: PriceHistory) -> Priced:
    formula = CREDIT_RULES[submission.item.product].exposure
    tables = [history.percentiles(each) for each in statistics(submission.item, point, parameters)]
    hours: dict[Hour, Any] = {}
    days: list[int] = []
    for hour, terms in submission.hours.items():
        found = [table[hour] for table in tables if hour in table]
        if len(found) == len(tables):
            hours[hour] = formula(terms, parameters, *(each.value for each in found))
            days.extend(each.days for each in found)
        else:
            hours[hour] = None
            days.append(0)
    return Priced(submission, hours, min(days, default=None))
