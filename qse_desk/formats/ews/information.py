"""Prices, AS obligations and lists of reports, as EWS returns them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from qse_desk.formats import xml
from qse_desk.formats.contents import Contents, Document
from qse_desk.formats.ews.messages import instant, optional_instant
from qse_desk.formats.sniffing import has_element
from qse_desk.formats.xml import Element
from qse_desk.market.awards import ImportNote
from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import ONE_HOUR, Hour, hour_at
from qse_desk.market.money import parse_number
from qse_desk.market.portfolio import AsObligation
from qse_desk.market.prices import Market, PriceBatch
from qse_desk.market.services import Service

_SERVICES = {service.label.upper(): service for service in Service}
_LARGEST_PRICE = 1_000_000


class Report(NamedTuple):
    name: str
    created: datetime
    url: str


def _number(text: str) -> Decimal:
    """These are typed as floats, so a small one may come with an exponent."""
    mantissa, _, exponent = text.upper().partition("E")
    if exponent and not (exponent.lstrip("+-").isdecimal() and len(exponent) <= 3):
        raise RefusedError(f"'{text}' is not a number")
    return parse_number(mantissa).scaleb(int(exponent or 0))


def _hours(point: Element, end: datetime | None = None) -> Iterator[tuple[date, Hour]]:
    start = instant(xml.child_text(point, "time"))
    end = optional_instant(point, "ending") or end or start + ONE_HOUR
    if not 1 <= (length := (end - start) // ONE_HOUR) <= 25:
        raise RefusedError(f"{start.isoformat()} to {end.isoformat()} is not a run of hours in one day.")
    return (hour_at(start + n * ONE_HOUR) for n in range(length))


def _batch(market: Market, rows: Iterable[tuple[str, Element]], value: str, corrected: datetime | None) -> PriceBatch:
    names: dict[str, int] = {}
    days: dict[date, int] = {}
    cells = []
    for name, point in rows:
        if not (text := xml.child_text(point, value)):
            continue  # unknown is never zero
        if not name or abs(price := _number(text)) >= _LARGEST_PRICE:
            raise RefusedError(f"The price {text} at '{name}' cannot be right.")
        scaled, series = round(price.scaleb(market.decimals)), names.setdefault(name, len(names))
        cells += [(series, days.setdefault(day, len(days)), hour.slot, scaled) for day, hour in _hours(point)]
    series_index, day_index, slots, scaled_prices = np.array(cells, np.int32).reshape(-1, 4).T
    return PriceBatch(market, list(names), list(days), series_index, day_index, slots, scaled_prices, corrected)


def read_spps(payload: Element, corrected_at: datetime | None = None) -> PriceBatch:
    """DAM prices. In a correction `value1` is the original price and `value2` the new one."""
    rows = ((xml.child_text(each, "sp").upper(), each) for each in xml.descendants(payload, "SPP"))
    return _batch(Market.DAM, rows, "value2" if corrected_at else "value1", corrected_at)


def _by_service(payload: Element, name: str) -> Iterator[tuple[Service, Element]]:
    """A service that ERCOT adds later is passed over."""
    for each in xml.descendants(payload, name):
        if service := _SERVICES.get(xml.child_text(each, "asType").upper()):
            yield service, each


def passed_over(payload: Element) -> str:
    """In words for the user, or blank."""
    names = {(each.text or "").strip() for each in xml.descendants(payload, "asType")}
    unknown = sorted(name for name in names if name.upper() not in _SERVICES)
    return f"Not kept, because QSE Desk does not know the service: {', '.join(unknown)}." if unknown else ""


def read_mcpcs(payload: Element) -> PriceBatch:
    rows = ((service.value, each) for service, each in _by_service(payload, "MCPCSchedule"))
    return _batch(Market.MCPC, rows, "value1", None)


def read_obligations(payload: Element, *, final: bool) -> list[AsObligation]:
    found: dict[tuple[str, date, Service], dict[Hour, Decimal]] = defaultdict(dict)
    for service, each in _by_service(payload, "ASObligation"):
        points, qse = list(xml.children(each, "TmPoint")), xml.child_text(each, "qse").upper()
        if not qse:
            raise RefusedError(f"The {service.label} obligation names no QSE.")
        # A point with no ending lasts until the next one, or to the end of the schedule.
        ends = [*(optional_instant(point, "time") for point in points[1:]), optional_instant(each, "endTime")]
        for point, end in zip(points, ends, strict=False):
            for day, hour in _hours(point, end):
                found[qse, day, service][hour] = _number(xml.child_text(point, "value1"))
    return [AsObligation(*key, hours, final) for key, hours in found.items()]


def read_reports(payload: Element) -> list[Report]:
    return [
        Report(xml.child_text(each, "fileName"), instant(xml.child_text(each, "created")), xml.child_text(each, "URL"))
        for each in xml.descendants(payload, "Report")
    ]


def _read_saved_obligations(name: str, content: bytes, qse: str | None) -> tuple[int, Contents]:
    """Only the noun of the message around them says that obligations are final."""
    document = xml.parse(name, content)
    try:
        found = read_obligations(document, final="Final" in (document.findtext(".//{*}Noun") or ""))
    except RefusedError as cause:
        raise RefusedError(f"{name}: {cause}") from None
    found = [each for each in found if qse in (None, each.qse)]
    notes: list[object] = [ImportNote(note)] if (note := passed_over(document)) else []
    return sum(len(each.hours) for each in found), Contents(obligations=found, records=notes)


OBLIGATIONS = Document(
    "ews-obligations", "AS obligations", lambda content: has_element(content, "ASObligation"), _read_saved_obligations
)
