"""What a book file holds beside its submissions."""

from typing import NamedTuple

from qse_desk.market.products import Item


class Priority(NamedTuple):
    item: Item
    priority: int


class Caveat(NamedTuple):
    """Something about how a file was read that its user should know."""

    text: str
