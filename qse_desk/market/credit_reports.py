"""ERCOT's own credit figures for a Counter-Party (4.4.10(8) and (9))."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from msgspec import Struct


class PostedCredit(Struct, frozen=True, omit_defaults=True):
    """A row of NP4-410, the remaining limit, or of NP4-411, which adds the exposure by transaction type."""

    day: date
    counter_party: str  # as ERCOT names it
    limit: Decimal
    remaining: Decimal | None
    run_at: datetime | None = None  # NP4-410 comes every 15 minutes
    exposure: Decimal | None = None
    columns: Mapping[str, Decimal] = {}  # under ERCOT's headings
    original: str = ""

    @property
    def report(self) -> str:
        return "NP4-410" if self.exposure is None else "NP4-411"
