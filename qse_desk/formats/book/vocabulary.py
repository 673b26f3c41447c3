"""The names that an EWS BidSet gives to products and services."""

from qse_desk.market.products import Product
from qse_desk.market.services import OfferKind, Reserve, Service

NAMESPACE = "http://www.ercot.com/schema/2007-06/nodal/ews"

ELEMENTS = {
    Product.ENERGY_BID: "EnergyBid",
    Product.ENERGY_ONLY_OFFER: "EnergyOnlyOffer",
    Product.THREE_PART_OFFER: "ThreePartOffer",
    Product.ESR_CURVE: "ThreePartOffer",
    Product.AS_OFFER: "ASOffer",
    Product.AS_ONLY_OFFER: "ASOnlyOffer",
    Product.SELF_ARRANGED_AS: "SelfArrangedAS",
    Product.PTP_BID: "PTPObligation",
}

_SERVICES: dict[str, str] = {service.value: service.label for service in Service}
# Each product spells `asType` in its own way.
AS_TYPES: dict[Product, dict[str, str]] = {
    Product.AS_OFFER: {kind.value: kind.value for kind in OfferKind},
    Product.AS_ONLY_OFFER: _SERVICES | {Service.RRS.value: "RRSPF", Service.ECRS.value: "ECRSS"},
    Product.SELF_ARRANGED_AS: _SERVICES,
}

BLOCKS = {OfferKind.ON_LINE: "OnLineReserves", OfferKind.REG_DOWN: "RegDown", OfferKind.OFF_LINE: "OffLineNonSpin"}

# Where each self-arranged part goes, in the schema's order: RRS in `rrs_values`, the rest in the `TmPoint`.
PARTS = {
    Reserve.REGUP: "value1",
    Reserve.REGDN: "value1",
    Reserve.ONNS: "value1",
    Reserve.NSPNM: "nspnm_value",
    Reserve.ECRS: "value1",
    Reserve.ECRSM: "ecrsm_value",
    Reserve.RRSPF: "rrspf_value",
    Reserve.RRSFF: "rrsff_value",
    Reserve.RRSUF: "rrsuf_value",
}
