"""Something that falls due."""

from datetime import date, datetime

from msgspec import Struct


class Due(Struct, frozen=True):
    what: str
    at: datetime
    day: date  # the Operating Day that it concerns
    section: str
