"""What validation has to say about a draft."""

from enum import StrEnum

from msgspec import Struct

from qse_desk.market.hours import Hour
from qse_desk.market.products import Item


class Severity(StrEnum):
    ERROR = "error"  # ERCOT would reject it
    WARNING = "warning"  # ERCOT would accept it, and the trader may regret it


class Finding(Struct, frozen=True):
    item: Item
    hour: Hour | None  # None when it concerns the whole item
    severity: Severity
    rule: str
    section: str
    message: str
    remedy: str
