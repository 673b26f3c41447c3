"""The mark of a workspace whose market is invented, and what can be staged on that market."""

from datetime import timedelta
from enum import StrEnum

from msgspec import Struct


class Practice(Struct, frozen=True):
    seed: int
    clock_offset: timedelta  # the practice clock less the real one


class Stop(StrEnum):
    """Where the practice clock can be moved on to."""

    QUARTER_HOUR = "15-minutes"
    CLOSE = "close"
    RESULTS = "results"
    MORNING = "morning"


class Incident(StrEnum):
    EXTENSION = "extension"
    LATE_RESULTS = "late-results"
    REMOVED_BIDS = "removed-bids"
    ABORT = "abort"
    PRICE_CORRECTION = "price-correction"
    # Each of these befalls the next send or cancel.
    LOST_REQUEST = "lost-request"
    DROPPED_REPLY = "dropped-reply"
    GARBLED_REPLY = "garbled-reply"
    SLOW_REPLY = "slow-reply"
