"""A certificate with its key, read from a `.pfx`. The key is never written anywhere unencrypted."""

import secrets
import ssl
import tempfile
import warnings
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat, pkcs12

from qse_desk.market.errors import RefusedError


class WrongPasswordError(RefusedError):
    """A damaged file looks the same."""


@dataclass(frozen=True, repr=False)
class Identity:
    key: rsa.RSAPrivateKey
    certificate: x509.Certificate
    chain: tuple[x509.Certificate, ...] = ()

    @property
    def expires(self) -> datetime:
        return self.certificate.not_valid_after_utc

    @property
    def subject(self) -> str:
        names = self.certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
        return str(names[0].value) if names else self.certificate.subject.rfc4514_string()

    def present_in(self, context: ssl.SSLContext) -> None:
        """Python's TLS takes a key only from a file, so it gets one under a password that is used once and dropped."""
        password = secrets.token_hex(32).encode()
        locked = self.key.private_bytes(
            Encoding.PEM, PrivateFormat.PKCS8, serialization.BestAvailableEncryption(password)
        )
        public = b"".join(each.public_bytes(Encoding.PEM) for each in (self.certificate, *self.chain))
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "identity.pem")
            path.write_bytes(locked + public)
            try:
                context.load_cert_chain(path, password=password)
            except ssl.SSLError as error:
                raise RefusedError(f"The certificate of {self.subject} cannot be used for TLS: {error}.") from error


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise RefusedError(f"The certificate {path} cannot be read: {error.strerror}.") from error


def open_pfx(path: Path, password: str) -> Identity:
    content = _read(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # Windows exports BER, which is read with a warning
            key, certificate, chain = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except ValueError:
        raise WrongPasswordError(f"{path.name} did not open. The password is wrong, or it is no .pfx file.") from None
    if certificate is None or not isinstance(key, rsa.RSAPrivateKey):
        raise RefusedError(f"{path.name} does not hold a certificate with its RSA key. Export it with the key.")
    return Identity(key, certificate, tuple(chain))


def open_public(path: Path) -> list[x509.Certificate]:
    """One DER certificate, or any number in PEM."""
    content = _read(path)
    try:
        if b"-----BEGIN" in content:
            return x509.load_pem_x509_certificates(content)
        return [x509.load_der_x509_certificate(content)]
    except ValueError:
        raise RefusedError(f"{path.name} is not a certificate in PEM or DER form.") from None
