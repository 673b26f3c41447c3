"""A named set of bids and offers to start a day from."""

from msgspec import Struct

from qse_desk.market.submissions import Submission


class Template(Struct, frozen=True):
    name: str
    submissions: tuple[Submission, ...]  # as they stood on the day that it was saved from, in sending order
