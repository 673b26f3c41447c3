"""Pricing a day's book against each Counter-Party's credit limit."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from qse_desk.desk.drafting import TradingDay, open_day
from qse_desk.desk.portfolio import require_qse
from qse_desk.desk.workspace import Workspace
from qse_desk.market.book import Book
from qse_desk.market.money import ZERO, Total
from qse_desk.market.portfolio import DEFAULT_COUNTER_PARTY
from qse_desk.market.prices import Market
from qse_desk.market.products import Item
from qse_desk.market.submissions import Submission
from qse_desk.protocols.credit import exposure
from qse_desk.protocols.credit.acceptance import Account, ItemCredit, accept_in_order, accepted_exposure
from qse_desk.protocols.credit.history import PriceHistory
from qse_desk.protocols.credit.parameters import Parameters
from qse_desk.store.price_reading import price_grid


@dataclass(frozen=True)
class CreditReport:
    """Narrowed to a QSE, it lists that QSE's items, while the limit stays shared with its Counter-Party's others."""

    accounts: tuple[Account, ...]
    qse: str | None = None

    @cached_property
    def items(self) -> dict[Item, ItemCredit]:
        everything = (each for account in self.accounts for each in account.items)
        return {each.item: each for each in everything if self.qse in (None, each.item.qse)}

    @cached_property
    def exposure(self) -> Total:
        return accepted_exposure(self.items.values())

    @cached_property
    def used(self) -> Total:
        """What counts against the limit."""
        return accepted_exposure(each for account in self.accounts for each in account.items)

    @cached_property
    def rejected(self) -> int:
        return sum(each.accepted is False for each in self.items.values())

    @property
    def limit(self) -> Decimal | None:
        limits = [account.parameters.limit for account in self.accounts if account.parameters.limit is not None]
        return sum(limits, ZERO) if len(limits) == len(self.accounts) else None

    @property
    def remaining(self) -> Decimal | None:
        return None if self.limit is None or self.used.amount is None else self.limit - self.used.amount

    @property
    def share_used(self) -> float | None:
        """From 0 to 1, for a gauge."""
        if self.limit is None:
            return None
        return min(1.0, max(0.0, float(self.used.known / self.limit))) if self.limit else 1.0

    @property
    def near_limit(self) -> bool:
        return any(
            (p := account.parameters).limit is not None and account.exposure.known > p.limit * p.warning
            for account in self.accounts
        )


class CreditPricer:
    """Prices one day's book again and again as it is edited, redoing only the items that changed."""

    def __init__(self, workspace: Workspace, day: TradingDay) -> None:
        self._workspace, self._portfolio, self._rules = workspace, day.portfolio, day.rules
        self._histories: dict[str, PriceHistory] = defaultdict(PriceHistory)
        self._priced: dict[Item, exposure.Priced] = {}

    def report(self, book: Book, qse: str | None = None) -> CreditReport:
        of_party: dict[str, list[Submission]] = defaultdict(list)
        for submission in book.submissions():
            of_party[self._portfolio.counter_party(submission.item.qse)].append(submission)
        parties = [self._portfolio.counter_party(qse)] if qse else sorted(of_party) or [DEFAULT_COUNTER_PARTY]
        return CreditReport(tuple(self._account(party, of_party[party]) for party in parties), qse)

    def _account(self, party: str, submissions: Sequence[Submission]) -> Account:
        parameters, history = Parameters.of(self._rules.of(party)), self._histories[party]
        stale = [each for each in submissions if not (old := self._priced.get(each.item)) or old.submission is not each]
        self._load(history, parameters, (each.item for each in stale))
        for each in stale:
            self._priced[each.item] = exposure.price(each, self._portfolio.point(each.item), parameters, history)
        return accept_in_order(party, (self._priced[each.item] for each in submissions), self._portfolio, parameters)

    def _load(self, history: PriceHistory, parameters: Parameters, items: Iterable[Item]) -> None:
        wanted: dict[Market, set[str]] = defaultdict(set)
        for item in items:
            for statistic in exposure.statistics(item, self._portfolio.point(item), parameters):
                for series in (statistic.series, statistic.over):
                    if series and series not in history:
                        wanted[series.market].add(series.name)
        if wanted:
            ends = (*parameters.dam_window, *parameters.rt_window)
            with self._workspace.reading() as reader:
                for market, names in wanted.items():
                    history.add(price_grid(reader, market, names, min(ends), max(ends)))


def credit(workspace: Workspace, day: date, qse: str | None = None) -> CreditReport:
    trading_day = open_day(workspace, day)
    require_qse(trading_day.portfolio, qse)
    return CreditPricer(workspace, trading_day).report(trading_day.book, qse)
