"""Where each environment answers, and the addresses that a profile may have."""

import ipaddress
from urllib.parse import urlsplit

from qse_desk.market.connections import Environment
from qse_desk.market.errors import RefusedError

PATH = "/NodalAPI/EWS/"
PRACTICE_PORT = 8443
# Only suggestions for a profile that the user makes.
USUAL = {
    Environment.PRACTICE: f"https://127.0.0.1:{PRACTICE_PORT}{PATH}",
    Environment.MOTE: f"https://testmisapi.ercot.com{PATH}",
    Environment.PRODUCTION: f"https://misapi.ercot.com{PATH}",
}
_PRODUCTION_HOSTS = ("misapi.ercot.com", "api.wan.ercot.com")


def _host(url: str) -> str:
    """Blank unless it is a plain https address."""
    try:
        parts = urlsplit(url)
        plain = parts.scheme == "https" and parts.port != 0 and "@" not in parts.netloc
    except ValueError:
        return ""
    return (parts.hostname or "").rstrip(".") if plain and all("!" <= each <= "~" for each in url) else ""


def is_loopback(url: str) -> bool:
    try:
        return _host(url) == "localhost" or ipaddress.ip_address(_host(url)).is_loopback
    except ValueError:
        return False


def require_fitting(environment: Environment, url: str) -> None:
    """An address must not give the lie to the badge on screen."""
    if not (host := _host(url)):
        raise RefusedError(f"The address must be an https one with no password in it, such as {USUAL[environment]}.")
    if environment is Environment.PRACTICE and not is_loopback(url):
        raise RefusedError(f"The practice market runs on this computer, and {host} is elsewhere.")
    if environment is Environment.MOTE and host in _PRODUCTION_HOSTS:
        raise RefusedError(f"{host} is ERCOT's production system, not MOTE.")
    if environment is Environment.PRODUCTION and host == _host(USUAL[Environment.MOTE]):
        raise RefusedError(f"{host} is MOTE, not ERCOT's production system.")


def may_download(profile_url: str, link: str) -> bool:
    """The client certificate is shown only to the profile's own server or, from ERCOT, to another of ERCOT's."""
    if not _host(link):
        return False
    same = (_host(profile_url), urlsplit(profile_url).port or 443) == (_host(link), urlsplit(link).port or 443)
    return same or all(_host(each).endswith(".ercot.com") for each in (profile_url, link))
