"""Accepts one Counter-Party's submissions in order against its limit (4.4.10(1) to (3))."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from qse_desk.market.hours import Hour
from qse_desk.market.money import ZERO, Total
from qse_desk.market.portfolio import Portfolio
from qse_desk.market.products import Item, Product
from qse_desk.market.terms import PtpTerms
from qse_desk.protocols.credit import formulas
from qse_desk.protocols.credit.exposure import Priced
from qse_desk.protocols.credit.parameters import Parameters


@dataclass(frozen=True, slots=True)
class ItemCredit:
    item: Item
    exposure: Decimal | None  # None: it cannot be priced
    accepted: bool | None  # None: unknown, because it cannot be priced
    hours: Mapping[Hour, Decimal | None]
    history_days: int | None


def accepted_exposure(items: Iterable[ItemCredit]) -> Total:
    return Total.of(each.exposure for each in items if each.accepted is not False)


@dataclass(frozen=True)
class Account:
    counter_party: str
    parameters: Parameters
    items: tuple[ItemCredit, ...]
    exposure: Total  # of the accepted items


class _Offsets:
    """What earlier accepted items have left for later ones: expiring CRR MW, and each train's counted offer."""

    def __init__(self, counter_party: str, portfolio: Portfolio, bd: Decimal) -> None:
        self._portfolio, self._bd = portfolio, bd
        self._trains: dict[tuple[str, Hour], Decimal] = {}
        self._crr_left = {
            (crr.source, crr.sink, hour): mw
            for crr in portfolio.crrs
            if crr.counter_party == counter_party
            for hour, mw in crr.hours.items()
        }

    def _train(self, item: Item) -> str:
        return self._portfolio.train(item) if item.product is Product.THREE_PART_OFFER else ""

    def net(self, priced: Priced) -> Mapping[Hour, Decimal | None]:
        item, train = priced.submission.item, self._train(priced.submission.item)
        net = dict(priced.hours)
        for hour, terms in priced.submission.hours.items():
            if (gross := net[hour]) is None:
                continue
            if isinstance(terms, PtpTerms) and (left := self._crr_left.get((item.source, item.sink, hour))):
                net[hour] = gross - formulas.crr_reduction(terms.mw, terms.price, left, self._bd)
            elif train:
                # (6)(c)(iii): a train counts only its largest configuration, so a later one adds the difference.
                counted = self._trains.get((train, hour), ZERO)
                net[hour] = max(counted, gross, key=abs) - counted
        return net

    def accept(self, priced: Priced, net: Mapping[Hour, Decimal | None]) -> None:
        item, train = priced.submission.item, self._train(priced.submission.item)
        for hour, terms in priced.submission.hours.items():
            if isinstance(terms, PtpTerms) and (path := (item.source, item.sink, hour)) in self._crr_left:
                self._crr_left[path] -= terms.mw  # whatever its price: (6)(d)(iii)(B) counts all valid bids
            elif train:
                self._trains[train, hour] = self._trains.get((train, hour), ZERO) + (net[hour] or ZERO)


def accept_in_order(
    counter_party: str, submissions: Iterable[Priced], portfolio: Portfolio, parameters: Parameters
) -> Account:
    """An item that would break the limit is rejected whole, and a later, smaller one may still pass."""
    offsets = _Offsets(counter_party, portfolio, parameters.bd)
    running, items = ZERO, []
    for priced in submissions:
        net = offsets.net(priced)
        total = Total.of(net.values())
        exposure = None if total.partial else total.known
        accepted = None if exposure is None else parameters.limit is None or running + exposure <= parameters.limit
        if accepted is not False:
            offsets.accept(priced, net)
            running += exposure or ZERO
        items.append(ItemCredit(priced.submission.item, exposure, accepted, net, priced.history_days))
    return Account(counter_party, parameters, tuple(items), accepted_exposure(items))
