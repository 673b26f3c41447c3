"""Packs submissions into BidSets for sending, without disturbing their order."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from lxml import etree

from qse_desk.formats.book.bidset import MOST_BYTES, bid_element
from qse_desk.formats.ews.messages import add, root
from qse_desk.formats.xml import Element
from qse_desk.market.portfolio import Portfolio
from qse_desk.market.products import Item
from qse_desk.market.submissions import Submission

_WRAPPING = 500  # bytes, for the declaration and the BidSet's own tags


class Batch(NamedTuple):
    tagged: dict[str, Submission]  # by externalId
    bidset: Element

    @property
    def first(self) -> Item:
        return next(iter(self.tagged.values())).item


def pack(submissions: Iterable[Submission], portfolio: Portfolio, stem: str) -> list[Batch]:
    """A new BidSet starts wherever the product changes, so that ERCOT meets the items in the order that was planned."""
    batches: list[Batch] = []
    for (_, day, _), run in groupby(
        enumerate(submissions, 1), lambda e: (e[1].item.qse, e[1].item.day, e[1].item.product)
    ):
        room, tagged = 0, {f"{stem}-{number}": submission for number, submission in run}
        # Built first: measuring each in turn drops and retakes the interpreter so often that the window never gets it.
        bids = [bid_element(each, portfolio.train(each.item), tag) for tag, each in tagged.items()]
        for (tag, submission), bid in zip(tagged.items(), bids, strict=True):
            if (size := len(etree.tostring(bid, encoding="UTF-8"))) > room:
                batches.append(Batch({}, root("BidSet")))
                add(batches[-1].bidset, "tradingDate", day)
                room = MOST_BYTES - _WRAPPING
            batches[-1].tagged[tag] = submission
            batches[-1].bidset.append(bid)
            room -= size
    return batches
