"""Writes submissions as EWS BidSets. Elements are added in the order that ERCOT's schema demands."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from itertools import groupby
from types import MappingProxyType
from typing import Any

from lxml import etree
from msgspec.structs import replace

from qse_desk.formats.book.vocabulary import AS_TYPES, BLOCKS, ELEMENTS, NAMESPACE, PARTS
from qse_desk.formats.xml import Element
from qse_desk.market import schema
from qse_desk.market.curves import Curve
from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import CENTRAL, ONE_DAY, ONE_HOUR, central, describe_hours, hour_start, hours_of
from qse_desk.market.money import plain
from qse_desk.market.portfolio import Resource
from qse_desk.market.products import Item, Product
from qse_desk.market.services import SELF_ARRANGED_PARTS, OfferKind, Service
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import AsOfferTerms, AsOnlyTerms, PtpTerms, SelfArrangedTerms, Terms, ThreePartTerms

__all__ = ["ELEMENTS", "NAMESPACE", "as_carried", "as_type", "batches", "bid_element", "bid_set", "to_bytes", "unfit"]

MOST_BYTES = 3_000_000  # ERCOT's limit on one BidSet, before compression
_ALLOWANCE = 200  # bytes a bid, for its externalId and the BidSet's own tags
_NONE: Mapping[Any, Any] = MappingProxyType({})


def as_type(item: Item) -> str:
    return AS_TYPES[item.product][item.service]


def _beyond_schema(item: Item, terms: Terms) -> Iterator[str]:
    quantities, prices = schema.figures(terms)
    most = schema.MOST_BLOCKS if isinstance(terms, AsOfferTerms | AsOnlyTerms) else schema.MOST_POINTS
    if len(quantities) > most:
        yield f"Keep to {most} points or blocks"
    if not quantities and not prices:
        yield "Enter a quantity"
    if not all(map(schema.is_price, prices)):
        yield f"Enter prices with {schema.PRICE_FORMAT}"
    if isinstance(terms, AsOfferTerms):
        offered = set(OfferKind(item.service).reserves)
        if not all(block.prices and block.prices.keys() <= offered for block in terms.blocks):
            yield f"Give each block a price for {item.service_label}, and for nothing else"
    if isinstance(terms, SelfArrangedTerms) and not set(terms.parts) <= set(SELF_ARRANGED_PARTS[Service(item.service)]):
        yield f"Name only parts of {item.service_label}"
    if isinstance(terms, ThreePartTerms) and not terms.reason_text.isprintable():
        yield "Take the control characters out of the reason"


def unfit(submission: Submission) -> list[str]:
    """What to enter or mend before this can be written as XML that ERCOT's schema accepts. Empty if nothing."""
    item, remedies = submission.item, []
    if not submission.hours:
        remedies.append("Enter at least one hour.")
    if "id" in item.key and not schema.is_bid_id(item.id):
        remedies.append(f"Enter an ID of {schema.ID_FORMAT}.")
    if not "".join(item.key.values()).isprintable():
        remedies.append("Take the control characters out of its name.")
    hourly = {f"Enter {field}": hours for field, hours in schema.unknown_fields(submission).items()}
    for hours, terms in submission.runs():
        for remedy in _beyond_schema(item, terms):
            hourly.setdefault(remedy, []).extend(hours)
    return remedies + [f"{remedy} in HE {describe_hours(hours, item.day)}." for remedy, hours in hourly.items()]


def as_carried(submission: Submission) -> Submission:
    """What reading its XML gives back: the same, less what has no place in the message."""
    expires = submission.item.product.spec.expires
    hours = {
        hour: replace(terms, inclusive=None, reason=None, reason_text="")
        if isinstance(terms, ThreePartTerms) and not terms.curve
        else terms
        for hour, terms in submission.hours.items()
    }
    return Submission(submission.item, hours, (submission.expiry or None) if expires else None)


def _text(value: object) -> str:
    if isinstance(value, datetime):
        return value.astimezone(CENTRAL).isoformat()
    if isinstance(value, bool):
        return str(value).lower()
    return plain(value) if isinstance(value, Decimal) else str(value)


def _fill(element: Element, **fields: object) -> Element:
    """A field that is None is left out."""
    for name, value in fields.items():
        if value is not None:
            etree.SubElement(element, f"{{{NAMESPACE}}}{name}").text = _text(value)
    return element


def _add(parent: Element, name: str, **fields: object) -> Element:
    return _fill(etree.SubElement(parent, f"{{{NAMESPACE}}}{name}"), **fields)


def _root(name: str, **fields: object) -> Element:
    namespaces: Any = {None: NAMESPACE}
    return _fill(etree.Element(f"{{{NAMESPACE}}}{name}", nsmap=namespaces), **fields)


def _spans(submission: Submission, part: Callable[[Any], Any] = lambda terms: terms) -> Iterator[tuple[Any, ...]]:
    """The start, end and value of each run of hours in which a part of the terms is given and does not change."""
    day, terms = submission.item.day, submission.hours
    for value, run in groupby(hours_of(day), lambda hour: part(terms[hour]) if hour in terms else None):
        if value is not None:
            hours = list(run)
            yield hour_start(day, hours[0]), hour_start(day, hours[-1]) + ONE_HOUR, value


def _points(parent: Element, curve: Curve) -> Element:
    for mw, price in curve:
        _add(parent, "CurveData", xvalue=mw, y1value=price)
    return parent


def _energy(curve_name: str, bid: Element, submission: Submission, train: str | None) -> None:
    _fill(bid, sp=submission.item.point, bidID=submission.item.id)
    for start, end, terms in _spans(submission):
        curve = _add(bid, curve_name, startTime=start, endTime=end, curveStyle=terms.style.upper())
        _fill(_points(curve, terms.curve), multiHourBlock=terms.multi_hour)


def _three_part(bid: Element, submission: Submission, train: str | None) -> None:
    _fill(bid, resource=submission.item.resource, combinedCycle=train)
    for name, fuel in (("EocFipFop", lambda t: t.curve_fuel), ("SuMeFipFop", lambda t: t.startup_fuel)):
        for start, end, mix in _spans(submission, fuel):
            _add(bid, name, startTime=start, endTime=end, fipPercent=mix.fip, fopPercent=mix.fop)
    for start, end, (hot, intermediate, cold) in _spans(submission, lambda terms: terms.startups):
        if (hot, intermediate, cold) != (None, None, None):
            _add(bid, "StartupCost", startTime=start, endTime=end, hot=hot, intermediate=intermediate, cold=cold)
    for start, end, cost in _spans(submission, lambda terms: terms.minimum_energy):
        _add(bid, "MinimumEnergy", startTime=start, endTime=end, cost=cost)
    curves = _spans(submission, lambda t: (t.curve, t.inclusive, t.reason, t.reason_text) if t.curve else None)
    for start, end, (points, inclusive, reason, why) in curves:
        curve = _points(_add(bid, "EnergyOfferCurve", startTime=start, endTime=end), points)
        _fill(curve, incExcFlag="INC" if inclusive else "EXC", reason=reason, reasonText=why or None)


def _esr(bid: Element, submission: Submission, train: str | None) -> None:
    _fill(bid, resource=submission.item.resource)
    for start, end, terms in _spans(submission):
        curve = _points(_add(bid, "EnergyOfferCurve", startTime=start, endTime=end), terms.curve)
        _fill(curve, incExcFlag="INC")  # an ESR's curve is always inclusive of its AS offers (4.4.9.7)


def _as_offer(bid: Element, submission: Submission, train: str | None) -> None:
    kind = OfferKind(submission.item.service)
    _fill(bid, resource=submission.item.resource, asType=as_type(submission.item), combinedCycle=train)
    for start, end, terms in _spans(submission):
        curve = _add(bid, "ASPriceCurve", startTime=start, endTime=end)
        for block in terms.blocks:
            prices = {reserve.value: block.prices.get(reserve) for reserve in kind.reserves}
            _add(curve, BLOCKS[kind], xvalue=block.mw, **prices, block="FIXED" if block.fixed else "VARIABLE")
        _fill(curve, multiHourBlock=terms.multi_hour)


def _as_only(bid: Element, submission: Submission, train: str | None) -> None:
    _fill(bid, asType=as_type(submission.item), bidID=submission.item.id)
    for start, end, terms in _spans(submission):
        _points(_add(bid, "ASOnlyPriceCurve", startTime=start, endTime=end), terms.blocks)


def _self_arranged(bid: Element, submission: Submission, train: str | None) -> None:
    schedule = _add(_fill(bid, asType=as_type(submission.item)), "CapacitySchedule")
    spans = [
        (start, end, {name: terms.parts[part] for part, name in PARTS.items() if part in terms.parts})
        for start, end, terms in _spans(submission)
    ]
    is_rrs = submission.item.service == Service.RRS
    for start, end, values in spans:
        _add(schedule, "TmPoint", time=start, ending=end, **({} if is_rrs else values))
    for _, _, values in spans if is_rrs else ():  # matched to the TmPoints by position
        _add(schedule, "rrs_values", **values)


def _ptp(bid: Element, submission: Submission, train: str | None) -> None:
    item = submission.item
    schedule = _add(_fill(bid, source=item.source, sink=item.sink, bidId=item.id), "CapacitySchedule")
    terms: PtpTerms
    for start, end, terms in _spans(submission):
        _add(schedule, "TmPoint", time=start, ending=end, value1=terms.mw, multiHourBlock=terms.multi_hour)
        _add(bid, "MaximumPrice", startTime=start, endTime=end, price=terms.price)


_WRITERS: dict[Product, Callable[[Element, Submission, str | None], None]] = {
    Product.ENERGY_BID: partial(_energy, "PriceCurve"),
    Product.ENERGY_ONLY_OFFER: partial(_energy, "EnergyOfferCurve"),
    Product.THREE_PART_OFFER: _three_part,
    Product.ESR_CURVE: _esr,
    Product.AS_OFFER: _as_offer,
    Product.AS_ONLY_OFFER: _as_only,
    Product.SELF_ARRANGED_AS: _self_arranged,
    Product.PTP_BID: _ptp,
}


def bid_element(submission: Submission, train: str = "", external_id: str = "") -> Element:
    item = submission.item
    if remedies := unfit(submission):
        raise RefusedError(f"The {item.product.spec.name} {item.label} cannot be written as XML. {' '.join(remedies)}")
    start, end = central(item.day), central(item.day + ONE_DAY)
    bid = _root(ELEMENTS[item.product], startTime=start, endTime=end, externalId=external_id or None)
    _fill(bid, expirationTime=submission.expires_at if item.product.spec.expires else None)
    _WRITERS[item.product](bid, submission, train or None)
    return bid


def _train(item: Item, resources: Mapping[str, Resource]) -> str:
    return resources[item.resource].train if item.resource in resources else ""


def bid_set(
    submissions: Sequence[Submission],
    resources: Mapping[str, Resource] = _NONE,
    external_ids: Mapping[Item, str] = _NONE,
) -> Element:
    """`resources` supplies the plant name of a combined-cycle configuration."""
    if len({(each.item.qse, each.item.day, ELEMENTS[each.item.product]) for each in submissions}) != 1:
        raise RefusedError("A BidSet holds one QSE's submissions of one product for one Operating Day.")
    root = _root("BidSet", tradingDate=submissions[0].item.day)
    for each in submissions:
        root.append(bid_element(each, _train(each.item, resources), external_ids.get(each.item, "")))
    return root


def to_bytes(element: Element) -> bytes:
    return etree.tostring(element, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def batches(
    submissions: Iterable[Submission], resources: Mapping[str, Resource] = _NONE, most_bytes: int = MOST_BYTES
) -> list[list[Submission]]:
    """Sorts submissions into BidSets: one QSE, day and product each, small enough for ERCOT, and in order."""
    found: list[list[Submission]] = []
    filling: dict[tuple[str, date, Product], tuple[list[Submission], int]] = {}
    for each in submissions:
        written = to_bytes(bid_element(each, _train(each.item, resources)))
        size = len(written) + 2 * written.count(b"\n") + _ALLOWANCE  # a BidSet indents each line once more
        key = each.item.qse, each.item.day, each.item.product
        batch, used = filling.get(key, ([], 0))
        if not batch or used + size > most_bytes:
            batch, used = [], 0
            found.append(batch)
        batch.append(each)
        filling[key] = batch, used + size
    return found
