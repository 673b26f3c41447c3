"""The keyless route: a list of each report's documents, and a download for each."""

import re
import time
from datetime import date, datetime, timedelta

import httpx
import msgspec

from qse_desk.ercot.feeds.calls import Caller, checked_address
from qse_desk.market.errors import RefusedError
from qse_desk.market.feeds import FeedDownError, Report
from qse_desk.market.hours import ONE_DAY, central_day, central_if_naive

NAME = "The report list"
_INTERVAL_END = re.compile(r"_(20\d{6})_(\d{4})(?!\d)")
_INTERVAL = timedelta(minutes=15)


class Document(msgspec.Struct, frozen=True, rename="pascal"):
    number: str | int = msgspec.field(name="DocID")
    friendly_name: str
    publish_date: datetime
    constructed_name: str = ""

    @property
    def id(self) -> str:
        return str(self.number)

    @property
    def name(self) -> str:
        return self.constructed_name or f"{self.friendly_name}.zip"

    @property
    def posted(self) -> datetime:
        return central_if_naive(self.publish_date)

    @property
    def day_ahead_of(self) -> date:
        """The Operating Day of a DAM report. It only guides the choice: the rows say which day they are for."""
        return central_day(self.posted) + ONE_DAY

    @property
    def real_time_day(self) -> date:
        """The name has the interval's end, so 0000 closes the day before."""
        if found := _INTERVAL_END.search(self.friendly_name):
            try:
                return date.fromisoformat(found[1]) - timedelta(days=found[2] == "0000")
            except ValueError:
                pass
        return central_day(self.posted - _INTERVAL)


class _Item(msgspec.Struct, rename="pascal"):
    document: Document


class _Listing(msgspec.Struct, rename="pascal"):
    document_list: list[_Item] | None = None


class _Reply(msgspec.Struct):
    listing: _Listing = msgspec.field(name="ListDocsByRptTypeRes")


class ReportList:
    def __init__(self, caller: Caller, list_address: str, download_address: str) -> None:
        self._caller = caller
        self._list = checked_address("report list", list_address)
        self._download = checked_address("report download", download_address)

    def documents(self, report: Report) -> list[Document]:
        """Oldest first, so that a re-posting is read last. Of a CSV and its XML twin, the CSV."""
        content = self._get(self._list, reportTypeId=report.type_id, _=time.time_ns())  # `_` defeats a cache
        try:
            listed = [item.document for item in msgspec.json.decode(content, type=_Reply).listing.document_list or ()]
        except msgspec.DecodeError:
            raise FeedDownError(
                f"{NAME} answered with something other than a list of documents, as a proxy's own page would be."
            ) from None
        plain = [each for each in listed if "_xml" not in each.friendly_name.lower()]
        return sorted(plain or listed, key=lambda each: each.posted)

    def download(self, document: Document) -> bytes:
        return self._get(self._download, doclookupId=document.id)

    def _get(self, url: httpx.URL, **query: str | int) -> bytes:
        answer = self._caller.call("GET", url.copy_merge_params(query), follow_redirects=True)
        if answer.status in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
            raise FeedDownError(f"{NAME} answered {answer.words}. ERCOT may not serve this network.")
        if answer.status != httpx.codes.OK:
            raise RefusedError(f"{NAME} answered {answer.words}.")
        return answer.content
