"""What ERCOT says about each bid: in a reply, in a notification, or after the 07:00 check."""

import re
from collections.abc import Iterable
from datetime import date, datetime

from msgspec import Struct

from qse_desk.formats import xml
from qse_desk.formats.ews.messages import add, optional_instant, root
from qse_desk.formats.xml import Element
from qse_desk.market.book import Remark, Status
from qse_desk.market.hours import Hour

_WRITTEN = {
    Status.SUBMITTED: "SUBMITTED",
    Status.PENDING: "PENDING",
    Status.ACCEPTED: "ACCEPTED",
    Status.REJECTED: "ERRORS",
    Status.CANCELLED: "CANCELED",
}
_READ = {word: status for status, word in _WRITTEN.items()} | {"ERROR": Status.REJECTED, "REJECTED": Status.REJECTED}
_HEAD = ("tradingDate", "status", "mode", "submitTime")
_HOUR_IN_TEXT = re.compile(r"\bhours? ending 0?(2R|\d\d?)\b")
_HOURS = {hour.value: hour for hour in Hour}


class Receipt(Struct, frozen=True):
    element: str  # the product, as ERCOT names it
    mrid: str
    status: Status | None  # None where ERCOT gives none that we know
    tag: str = ""  # our externalId
    remarks: tuple[Remark, ...] = ()
    submitted: datetime | None = None


def _remark(error: Element) -> Remark:
    text = " ".join(xml.child_text(error, "text").split())
    named = _HOUR_IN_TEXT.search(text)
    hour = _HOURS.get(xml.child_text(error, "interval").lstrip("0") or (named[1] if named else ""))
    return Remark(text, xml.child_text(error, "severity").upper(), hour)


def bids_in(bidset: Element) -> list[Element]:
    return [each for each in bidset if xml.local_name(each) not in _HEAD]


def read_receipt(bid: Element, submitted: datetime | None = None) -> Receipt:
    mrid, status, tag = (xml.child_text(bid, name) for name in ("mRID", "status", "externalId"))
    remarks = tuple(map(_remark, xml.children(bid, "error")))
    return Receipt(xml.local_name(bid), mrid, _READ.get(status.upper()), tag, remarks, submitted)


def read_receipts(payload: Element | None) -> list[Receipt]:
    """Those of every BidSet within, in order."""
    receipts = []
    for bidset in () if payload is None else xml.descendants(payload, "BidSet"):
        submitted = optional_instant(bidset, "submitTime")
        receipts += [read_receipt(bid, submitted) for bid in bids_in(bidset)]
    return receipts


def write_receipts(day: date, receipts: Iterable[Receipt], submitted: datetime | None = None) -> Element:
    bidset = root("BidSet")
    add(bidset, "tradingDate", day)
    if submitted:
        add(bidset, "submitTime", submitted)
    for each in receipts:
        status = _WRITTEN[each.status] if each.status else None
        bid = add(bidset, each.element, mRID=each.mrid or None, externalId=each.tag or None, status=status)
        for remark in each.remarks:
            add(bid, "error", severity=remark.severity or None, interval=remark.hour, text=remark.text)
    return bidset


def stamp(bid: Element, **values: object) -> None:
    """Put `mRID`, `externalId` or `status`, given in that order, in their place after a bid's start and end."""
    for place, (name, value) in enumerate(values.items(), 2):
        bid.insert(place, add(bid, name, _WRITTEN[value] if isinstance(value, Status) else value))


def notification_query(start: datetime, end: datetime, bid_type: str) -> Element:
    query = root("NotificationQuery")
    for name, value in (("startTime", start), ("endTime", end), ("bidType", bid_type)):
        add(query, name, value)
    return query
