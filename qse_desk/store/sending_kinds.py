"""The records behind sending."""

from datetime import date

from msgspec import Struct

from qse_desk.market.book import Standing
from qse_desk.market.connections import Environment, Exchange, Profile
from qse_desk.market.findings import Finding
from qse_desk.store.kinds import Kind, address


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


APPROVALS = Kind("approval", Approval, lambda approval: address(approval.day, approval.qse, approval.entry))
PROFILES = Kind("profile", Profile, lambda profile: address(None, profile.qse, profile.environment))
EXCHANGES = Kind("exchange", Exchange, lambda exchange: address(exchange.day, exchange.qse, exchange.request))
PARKED = Kind("parked", Parked, lambda parked: address(None, parked.qse, parked.environment))
REHEARSED = Kind("rehearsed", Rehearsed, lambda rehearsed: address(rehearsed.day, rehearsed.qse))
