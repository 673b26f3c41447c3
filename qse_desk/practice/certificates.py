"""The practice market's own certificates: an authority, a server and one client."""

import ipaddress
import shutil
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import BestAvailableEncryption, Encoding, pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID

from qse_desk.ercot.ews.certificates import Identity
from qse_desk.market.connections import PRACTICE_PASSWORD

_LIFE = timedelta(days=3650)


class Files(NamedTuple):
    authority: Path
    signer: Path  # the server's public certificate
    server: Path
    client: Path


def _issue(name: str, issuer: Identity | None, purpose: x509.ObjectIdentifier | None = None) -> Identity:
    key = rsa.generate_private_key(65537, 2048)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    signing_key, is_root = issuer.key if issuer else key, issuer is None
    now = datetime.now(UTC)  # TLS goes by the computer's clock, never the practice clock
    issuer_name = issuer.certificate.subject if issuer else subject
    usage = x509.KeyUsage(True, False, not is_root, False, False, is_root, is_root, False, False)
    builder = (
        x509.CertificateBuilder(
            issuer_name, subject, key.public_key(), x509.random_serial_number(), now - timedelta(days=2), now + _LIFE
        )
        .add_extension(x509.BasicConstraints(ca=is_root, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(signing_key.public_key()), critical=False)
    )
    if purpose:
        builder = builder.add_extension(x509.ExtendedKeyUsage([purpose]), critical=False)
    if purpose == ExtendedKeyUsageOID.SERVER_AUTH:
        here = [x509.DNSName("localhost"), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]
        builder = builder.add_extension(x509.SubjectAlternativeName(here), critical=False)
    return Identity(key, builder.sign(signing_key, hashes.SHA256()))


def _files(folder: Path) -> Files:
    return Files(*(folder / name for name in ("authority.pem", "market.pem", "market.pfx", "API_PRACTICE.pfx")))


def _make(files: Files) -> None:
    """The authority's key is dropped, so nothing more can ever be issued under it."""
    authority = _issue("QSE Desk practice authority", None)
    server = _issue("QSE Desk practice market", authority, ExtendedKeyUsageOID.SERVER_AUTH)
    client = _issue("API_PRACTICE", authority, ExtendedKeyUsageOID.CLIENT_AUTH)
    for path, identity in ((files.authority, authority), (files.signer, server)):
        path.write_bytes(identity.certificate.public_bytes(Encoding.PEM))
    for path, identity in ((files.server, server), (files.client, client)):
        locked = BestAvailableEncryption(PRACTICE_PASSWORD.encode())
        path.write_bytes(pkcs12.serialize_key_and_certificates(None, identity.key, identity.certificate, None, locked))


def certificates_in(folder: Path) -> Files:
    """Made on first use. The set appears whole, so two programs that start together share one."""
    if not folder.exists():
        folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        unfinished = Path(tempfile.mkdtemp(dir=folder.parent))
        try:
            _make(_files(unfinished))
            unfinished.rename(folder)
        except OSError:
            if not folder.exists():
                raise
        finally:
            shutil.rmtree(unfinished, ignore_errors=True)
    return _files(folder)
