"""Fetches ERCOT's public Operations Messages page."""

import httpx

from qse_desk.ercot import http
from qse_desk.market.errors import RefusedError

_TIMEOUT_SECONDS = 10.0  # well inside the time between two reads
_LARGEST_PAGE = 5_000_000


def fetch(address: str) -> bytes:
    if not address.lower().startswith(("https://", "http://")):
        raise RefusedError(f"The Operations Messages address, '{address}', must begin with https://.")
    page = bytearray()
    try:
        with (
            http.client(_TIMEOUT_SECONDS) as client,
            # A proxy's copy from a few minutes ago would hide an extension.
            client.stream("GET", address, headers={"Cache-Control": "no-cache"}, follow_redirects=True) as reply,
        ):
            if reply.status_code != httpx.codes.OK:
                raise RefusedError(f"The Operations Messages page answered {reply.status_code} {reply.reason_phrase}.")
            for piece in reply.iter_bytes():
                page += piece
                if len(page) > _LARGEST_PAGE:
                    raise RefusedError(f"{address} is far too large to be the Operations Messages page.")
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        cause = str(error).rstrip(".") or "it timed out"
        raise RefusedError(f"The Operations Messages page could not be reached: {cause}.") from error
    return bytes(page)
