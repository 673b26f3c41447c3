"""Where the credit goes: by ERCOT's seven categories (4.4.10(9)), and by QSE, hour and point."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from qse_desk.market.hours import Hour
from qse_desk.market.money import Total
from qse_desk.market.portfolio import Portfolio
from qse_desk.market.products import Item, Product
from qse_desk.protocols.credit.ledger import ItemCredit

CATEGORIES = {
    Product.ENERGY_BID: "Energy bids",
    Product.ENERGY_ONLY_OFFER: "Energy-only offers",
    Product.PTP_BID: "PTP bids",
    Product.THREE_PART_OFFER: "Three-part offers",
    Product.SELF_ARRANGED_AS: "AS not self-arranged",
    Product.AS_ONLY_OFFER: "AS-Only offers",
    Product.ESR_CURVE: "ESR curves",
}


class Share(NamedTuple):
    name: str
    at_ercot: Total
    drafts_add: Total
    used: Total
    rejected: Total  # what the rejected items would have used


def _shares(parts: Iterable[tuple[str, ItemCredit, Decimal | None]], first: Iterable[str] = ()) -> list[Share]:
    amounts: dict[str, tuple[list[Decimal | None], ...]] = defaultdict(lambda: ([], [], []))
    amounts.update({name: ([], [], []) for name in first})
    for name, line, amount in parts:
        amounts[name][2 if line.accepted is False else 0 if line.stage.at_ercot else 1].append(amount)
    return [
        Share(name, Total.of(sent), Total.of(drafted), Total.of(sent + drafted), Total.of(rejected))
        for name, (sent, drafted, rejected) in amounts.items()
    ]


def _whole(
    lines: Sequence[ItemCredit], name: Callable[[Item], str]
) -> Iterator[tuple[str, ItemCredit, Decimal | None]]:
    return ((name(line.item), line, line.exposure) for line in lines if line.item.product in CATEGORIES)


def by_category(lines: Sequence[ItemCredit], portfolio: Portfolio) -> list[Share]:
    return _shares(_whole(lines, lambda item: CATEGORIES[item.product]), CATEGORIES.values())


def by_qse(lines: Sequence[ItemCredit], portfolio: Portfolio) -> list[Share]:
    return sorted(_shares(_whole(lines, lambda item: item.qse)), key=lambda share: share.name)


def by_point(lines: Sequence[ItemCredit], portfolio: Portfolio) -> list[Share]:
    """The largest first. A PTP bid counts under its path, and AS under its service."""

    def where(item: Item) -> str:
        path = f"{item.source} → {item.sink}" if item.source else ""
        return path or portfolio.point(item) or item.service_label or item.resource

    return sorted(_shares(_whole(lines, where)), key=lambda share: -share.used.known)


def by_hour(lines: Sequence[ItemCredit], portfolio: Portfolio) -> list[Share]:
    """An item that cannot be priced in one hour is out of the total, and so out of every hour."""
    parts = (
        (hour, line, None if line.exposure is None else amount)
        for line in lines
        if line.item.product in CATEGORIES
        for hour, amount in line.hours.items()
    )
    return sorted(_shares(parts), key=lambda share: Hour(share.name))


BREAKDOWNS = {"category": by_category, "qse": by_qse, "hour": by_hour, "point": by_point}
