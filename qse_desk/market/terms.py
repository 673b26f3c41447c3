"""What a submission says for one hour. Terms may break ERCOT's rules: an invalid draft is kept and flagged."""

from collections.abc import Mapping
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from qse_desk.market.curves import Curve, Point
from qse_desk.market.money import ZERO
from qse_desk.market.services import Reserve


class Style(StrEnum):
    FIXED = "fixed"  # all or nothing
    VARIABLE = "variable"  # any amount up to the quantity
    CURVE = "curve"


class EnergyTerms(Struct, frozen=True, omit_defaults=True, tag="energy"):
    """A DAM Energy Bid (4.4.9.6) or Energy-Only Offer (4.4.9.5)."""

    style: Style
    curve: Curve
    multi_hour: bool = False  # consecutive hours with equal terms clear together


class FuelMix(Struct, frozen=True):
    fip: Decimal  # percent gas
    fop: Decimal  # percent oil


class Reason(StrEnum):
    """Why an Energy Offer Curve was changed (4.4.9.3)."""

    OUT = "OUT"
    FUEL = "FUEL"
    DSCM = "DSCM"
    OTHR = "OTHR"


class ThreePartTerms(Struct, frozen=True, omit_defaults=True, tag="three-part"):
    """A Three-Part Supply Offer (4.4.9.1). None is a field that was not given, which is not zero."""

    curve: Curve = ()
    hot: Decimal | None = None
    intermediate: Decimal | None = None
    cold: Decimal | None = None
    minimum_energy: Decimal | None = None
    curve_fuel: FuelMix | None = None
    startup_fuel: FuelMix | None = None
    inclusive: bool | None = None  # whether the same capacity is also offered for AS
    reason: Reason | None = None
    reason_text: str = ""

    @property
    def startups(self) -> tuple[Decimal | None, Decimal | None, Decimal | None]:
        return self.hot, self.intermediate, self.cold

    @property
    def has_costs(self) -> bool:
        """Whether there is a Startup Offer or a Minimum-Energy Offer."""
        return any(cost is not None for cost in (*self.startups, self.minimum_energy))


class EsrTerms(Struct, frozen=True, tag="esr"):
    """An Energy Bid/Offer Curve (4.4.9.7). Negative MW is charging."""

    curve: Curve


class AsBlock(Struct, frozen=True, omit_defaults=True):
    """One quantity, with a price for each reserve that it may be used for."""

    mw: Decimal
    prices: Mapping[Reserve, Decimal]
    fixed: bool = False


class AsOfferTerms(Struct, frozen=True, omit_defaults=True, tag="as-offer"):
    """A Resource-specific AS Offer (4.4.7.2.1)."""

    blocks: tuple[AsBlock, ...]
    multi_hour: bool = False

    @property
    def mw(self) -> Decimal:
        return sum((block.mw for block in self.blocks), ZERO)


class AsOnlyTerms(Struct, frozen=True, tag="as-only"):
    """An AS-Only Offer (4.4.7.2.3). The points are independent blocks, so their MW add up."""

    blocks: tuple[Point, ...]

    @property
    def mw(self) -> Decimal:
        return sum((block.mw for block in self.blocks), ZERO)


class SelfArrangedTerms(Struct, frozen=True, tag="self-arranged"):
    """A self-arranged AS quantity (4.4.7.1), which may be negative."""

    parts: Mapping[Reserve, Decimal]

    @property
    def mw(self) -> Decimal:
        return sum(self.parts.values(), ZERO)


class PtpTerms(Struct, frozen=True, omit_defaults=True, tag="ptp"):
    """A PTP Obligation bid (4.4.6.1)."""

    mw: Decimal
    price: Decimal
    multi_hour: bool = False


Terms = EnergyTerms | ThreePartTerms | EsrTerms | AsOfferTerms | AsOnlyTerms | SelfArrangedTerms | PtpTerms
