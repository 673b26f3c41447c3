"""ERCOT's Public API: signing in, and reading a table page by page."""

import re
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import quote_plus

import httpx
import msgspec

from qse_desk.ercot.feeds.calls import Answer, Caller, checked_address
from qse_desk.market.errors import RefusedError
from qse_desk.market.feeds import FeedDownError, Report, SignIn, SignInError

NAME = "The Public API"
_PAGE_ROWS = 100_000
_MOST_PAGES = 500
_MESSAGES = ("error_description", "error_message", "message")
_HEADER_VALUE = re.compile(r"[!-~]+")

Filters = Mapping[str, str]


class _Meta(msgspec.Struct, rename="camel"):
    total_records: int
    total_pages: int
    current_page: int


class _Page(msgspec.Struct):
    meta: _Meta = msgspec.field(name="_meta")
    data: list[msgspec.Raw] = []


class Rows(NamedTuple):
    pages: list[bytes]  # those that hold any
    received: int  # different rows
    promised: int


def _members(content: bytes) -> dict[str, object]:
    try:
        return msgspec.json.decode(content, type=dict[str, object])
    except (msgspec.DecodeError, UnicodeError):
        return {}


class PublicApi:
    def __init__(self, caller: Caller, address: str, sign_in_address: str, client_id: str, account: SignIn) -> None:
        self._caller, self._client_id, self._account = caller, client_id, account
        self._base = checked_address("Public API", address, carries_secrets=True)
        self._sign_in_address = checked_address("Public API sign-in", sign_in_address, carries_secrets=True)
        self._tokens: list[str] = []  # the last is in use
        if not _HEADER_VALUE.fullmatch(account.key):
            raise SignInError("The subscription key has a space or an unusual character in it. Copy it again.")

    def count(self, report: Report, table: str, filters: Filters) -> int:
        return self._page(report, table, {**filters, "size": "1", "page": "1"})[0].meta.total_records

    def rows(self, report: Report, table: str, filters: Filters) -> Rows:
        """Pages can shift while ERCOT adds rows, so what was received is counted against what was promised."""
        pages, seen = [], set[int]()
        for number in range(1, _MOST_PAGES + 1):
            page, content = self._page(report, table, {**filters, "size": str(_PAGE_ROWS), "page": str(number)})
            if not page.data or page.meta.current_page != number:
                break
            pages.append(content)
            seen.update(hash(bytes(row)) for row in page.data)
            if number >= page.meta.total_pages:
                break
        return Rows(pages, len(seen), page.meta.total_records)

    def _page(self, report: Report, table: str, query: Filters) -> tuple[_Page, bytes]:
        path = f"{self._base.path.rstrip('/')}/{report.emil.lower()}/{table}"
        url = self._base.copy_with(path=path).copy_merge_params(query)
        for again in (False, True):
            if again or not self._tokens:
                self._sign_in()
            headers = {"Authorization": f"Bearer {self._tokens[-1]}", "Ocp-Apim-Subscription-Key": self._account.key}
            answer = self._caller.call("GET", url, headers=headers)  # a redirect is not followed: it would get the key
            if answer.status == httpx.codes.OK:
                try:
                    return msgspec.json.decode(answer.content, type=_Page), answer.content
                except (msgspec.DecodeError, UnicodeError):
                    continue  # an expired token has been seen to get such a page
            if answer.status == httpx.codes.FORBIDDEN:
                raise SignInError(
                    f"{NAME} answered {self._said(answer)}. Check the subscription; "
                    "ERCOT also turns away calls from outside the United States."
                )
            if answer.status != httpx.codes.UNAUTHORIZED:
                raise RefusedError(f"{NAME} answered {self._said(answer)}.")
        if answer.status == httpx.codes.OK:
            raise FeedDownError(f"{NAME} sent a page with no _meta, even after a fresh sign-in: {self._said(answer)}.")
        raise SignInError(
            f"{NAME} answered {self._said(answer)}, even after a fresh sign-in. Check the subscription key."
        )

    def _sign_in(self) -> None:
        form = {
            "grant_type": "password",
            "username": self._account.username,
            "password": self._account.password,
            "client_id": self._client_id,
            "scope": f"openid {self._client_id} offline_access",
            "response_type": "id_token",
        }
        answer = self._caller.call("POST", self._sign_in_address, data=form)
        token = _members(answer.content).get("id_token")
        if answer.status != httpx.codes.OK or not isinstance(token, str) or not _HEADER_VALUE.fullmatch(token):
            raise SignInError(f"ERCOT did not accept the sign-in: {self._said(answer)}. Check the email and password.")
        self._tokens.append(token)

    def _said(self, answer: Answer) -> str:
        """The server's own words, less anything of the account's that it repeats."""
        members = _members(answer.content)
        said = next((words for name in _MESSAGES if isinstance(words := members.get(name), str)), "")
        private = (self._account.username, self._account.password, self._account.key, *self._tokens)
        for secret in sorted({*private, *map(quote_plus, private)}, key=len, reverse=True):
            said = re.sub(re.escape(secret), "…", said, flags=re.IGNORECASE)
        said = said.strip().partition("\n")[0][:200].rstrip(".\r")
        return f"{answer.words} ({said})" if said else answer.words
