"""What cleared in the DAM."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from msgspec import Struct

from qse_desk.market.hours import Hour
from qse_desk.market.products import Item, Product
from qse_desk.market.services import Service


class Cleared(Struct, frozen=True, array_like=True):
    hour: Hour
    mw: Decimal  # a size, whatever sign the source used; only a charging ESR's is negative (4.5.1(4))
    price: Decimal | None = None  # as the award reports it. Settlement uses the published price.
    service: Service | None = None


class Award(Struct, frozen=True, omit_defaults=True):
    """One item's awards. ERCOT awards AS to a Resource, not to one of its offers, so there the kind is blank."""

    item: Item
    cleared: tuple[Cleared, ...]
    original: str = ""  # SHA-256 of the file or message that it came in


class AwardScope(NamedTuple):
    """What a set of awards speaks for. A republished set replaces all earlier awards in its scopes."""

    qse: str
    day: date
    product: Product
    resource: str = ""  # blank for every item of the product
