"""The HTTP client for ERCOT's public sites, set up as an office network needs."""

import ssl

import httpx
import truststore

TIMEOUT_SECONDS = 30.0


def client(timeout: float = TIMEOUT_SECONDS) -> httpx.Client:
    """It trusts the system's certificates, which include a company proxy's, and follows its proxy settings."""
    return httpx.Client(verify=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT), timeout=timeout)
