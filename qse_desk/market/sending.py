"""What is kept about sending, besides each item's standing."""

from datetime import date

from msgspec import Struct

from qse_desk.market.book import Standing
from qse_desk.market.connections import Environment
from qse_desk.market.findings import Finding


class Parked(Struct, frozen=True):
    """What one environment holds for a QSE, set aside while another is in use."""

    qse: str
    environment: Environment
    standings: tuple[Standing, ...]


class Rehearsed(Struct, frozen=True):
    """Marks a day whose awards came from MOTE or practice. They go when that profile goes out of use."""

    qse: str
    day: date
    original: str


class Approval(Struct, frozen=True):
    """What the trader confirmed, and what they confirmed it in spite of."""

    qse: str
    day: date
    entry: int
    review: str  # its digest
    late: str
    overridden: tuple[Finding, ...]
