"""The mark of a workspace whose market is invented."""

from datetime import timedelta

from msgspec import Struct


class Practice(Struct, frozen=True):
    seed: int
    clock_offset: timedelta  # the practice clock less the real one
