"""The eight DAM products, and the identity of one bid or offer."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from msgspec import Struct

from qse_desk.market import terms
from qse_desk.market.errors import RefusedError
from qse_desk.market.services import OfferKind, Service


class Product(StrEnum):
    ENERGY_BID = "energy-bid"
    ENERGY_ONLY_OFFER = "energy-only-offer"
    THREE_PART_OFFER = "three-part-offer"
    ESR_CURVE = "esr-curve"
    AS_OFFER = "as-offer"
    AS_ONLY_OFFER = "as-only-offer"
    SELF_ARRANGED_AS = "self-arranged-as"
    PTP_BID = "ptp-bid"

    @property
    def spec(self) -> "ProductSpec":
        return _SPECS[self]


@dataclass(frozen=True)
class ProductSpec:
    name: str
    heading: str  # short and plural, for a tab or a column
    section: str
    key: tuple[str, ...]  # the fields of Item that tell two of this product apart
    terms: type[terms.Terms]
    services: tuple[Service, ...] | tuple[OfferKind, ...] = ()  # what Item.service may be
    expires: bool = True


_SPECS = {
    Product.ENERGY_BID: ProductSpec("energy bid", "Energy bids", "4.4.9.6", ("id", "point"), terms.EnergyTerms),
    Product.ENERGY_ONLY_OFFER: ProductSpec(
        "energy-only offer", "Energy-only", "4.4.9.5", ("id", "point"), terms.EnergyTerms
    ),
    Product.THREE_PART_OFFER: ProductSpec(
        "three-part offer", "Three-part", "4.4.9.1", ("resource",), terms.ThreePartTerms
    ),
    Product.ESR_CURVE: ProductSpec("ESR curve", "ESR", "4.4.9.7", ("resource",), terms.EsrTerms),
    Product.AS_OFFER: ProductSpec(
        "AS offer", "AS offers", "4.4.7.2.1", ("resource", "service"), terms.AsOfferTerms, tuple(OfferKind)
    ),
    Product.AS_ONLY_OFFER: ProductSpec(
        "AS-Only offer", "AS-Only", "4.4.7.2.3", ("id", "service"), terms.AsOnlyTerms, tuple(Service), False
    ),
    Product.SELF_ARRANGED_AS: ProductSpec(
        "self-arranged AS", "Self-arranged", "4.4.7.1", ("service",), terms.SelfArrangedTerms, tuple(Service), False
    ),
    Product.PTP_BID: ProductSpec("PTP bid", "PTP", "4.4.6.1", ("id", "source", "sink"), terms.PtpTerms, expires=False),
}

KEY_LABELS = {
    "id": "ID",
    "point": "Point",
    "source": "Source",
    "sink": "Sink",
    "resource": "Resource",
    "service": "Service",
}


class Item(Struct, frozen=True, order=True, omit_defaults=True, cache_hash=True):
    """Which bid or offer this is. ERCOT treats a change to any of these fields as a second submission."""

    qse: str
    day: date
    product: Product
    id: str = ""
    point: str = ""
    source: str = ""
    sink: str = ""
    resource: str = ""
    service: str = ""

    @property
    def key(self) -> dict[str, str]:
        """The fields that apply to this product."""
        return {name: getattr(self, name) for name in self.product.spec.key}

    @property
    def label(self) -> str:
        path = f"{self.source} → {self.sink}" if self.source or self.sink else ""
        return " ".join(filter(None, (self.id, self.resource, self.point, path, self.service_label)))

    @property
    def service_label(self) -> str:
        return next((each.label for each in self.product.spec.services if each == self.service), self.service)

    def require_complete(self) -> None:
        """Refuse an identity that could not be told from another."""
        spec = self.product.spec
        if not self.qse:
            raise RefusedError(f"The {spec.name} needs a QSE.")
        for name, label in KEY_LABELS.items():
            if bool(getattr(self, name)) != (name in spec.key):
                raise RefusedError(f"The {spec.name} {'needs its' if name in spec.key else 'takes no'} {label}.")
        if spec.services and self.service not in spec.services:
            raise RefusedError(f"The service of the {spec.name} must be one of {', '.join(spec.services)}.")
