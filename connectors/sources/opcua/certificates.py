"""The twin's own certificate, and whether the server's is trusted."""

import logging
import os
import socket
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlsplit
from uuid import uuid4

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtendedKeyUsageOID

from connectors.errors import InputError
from connectors.sources.opcua.settings import OpcUaSettings
from connectors.sources.problems import quoted
from connectors.sources.servers import SessionError

log = logging.getLogger(__name__)

_VALID_DAYS = 3650


def _content(path: Path, key: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the {key} {path}: {error.strerror}.") from None


def _certificates(path: Path, key: str) -> list[x509.Certificate]:
    content = _content(path, key)
    try:
        if b"-----BEGIN" in content:
            return x509.load_pem_x509_certificates(content)
        return [x509.load_der_x509_certificate(content)]
    except ValueError:
        raise InputError(f"The {key} {path} holds no certificate, as PEM or DER.") from None


def _alternative_names(certificate: x509.Certificate) -> x509.SubjectAlternativeName:
    try:
        return certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return x509.SubjectAlternativeName([])


def _create(settings: OpcUaSettings) -> None:
    key = cert_gen.generate_private_key()
    names: list[x509.GeneralName] = [
        x509.UniformResourceIdentifier(f"urn:hvac-twin:{uuid4()}"),
        x509.DNSName(socket.gethostname().encode("ascii", "ignore").decode() or "localhost"),
    ]
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH]
    made = cert_gen.generate_self_signed_app_certificate(
        key, "hvac-twin", {"organizationName": "hvac-twin"}, names, uses, _VALID_DAYS
    )
    locking: serialization.KeySerializationEncryption = serialization.NoEncryption()
    if settings.key_password:
        locking = serialization.BestAvailableEncryption(settings.key_password.reveal().encode())
    encoding = Encoding.PEM if settings.cert_file.suffix == ".pem" else Encoding.DER
    try:
        descriptor = os.open(settings.key_file, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with os.fdopen(descriptor, "wb") as file:
            file.write(key.private_bytes(Encoding.PEM, serialization.PrivateFormat.PKCS8, locking))
        settings.cert_file.write_bytes(made.public_bytes(encoding))
    except OSError as error:
        raise InputError(
            f"Cannot make a certificate in {error.filename}: {error.strerror}. Set `cert_file` "
            "and `key_file` to a folder that can be written."
        ) from None
    log.info("Made the OPC UA client certificate %s.", settings.cert_file)


def client_identity(settings: OpcUaSettings) -> tuple[bytes, bytes, str]:
    """The certificate and its key as DER, and the application URI that it is made out to."""
    if not settings.cert_file.exists() and not settings.key_file.exists():
        _create(settings)
    certificate = _certificates(settings.cert_file, "cert_file")[0]
    content = _content(settings.key_file, "key_file")
    password = settings.key_password.reveal().encode() if settings.key_password else None
    pem = b"-----BEGIN" in content
    load = serialization.load_pem_private_key if pem else serialization.load_der_private_key
    try:
        key = load(content, password)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        raise InputError(
            f"The key_file {settings.key_file} holds no private key, or `key_password` is wrong."
        ) from None
    if key.public_key() != certificate.public_key():
        raise InputError(f"{settings.key_file} is not the key of {settings.cert_file}.")
    uris = _alternative_names(certificate).get_values_for_type(x509.UniformResourceIdentifier)
    if not uris:
        raise InputError(
            f"The cert_file {settings.cert_file} has no URI among its alternative names, which "
            "OPC UA requires. Name two files that do not exist yet, and they are made."
        )
    plain = key.private_bytes(
        Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return certificate.public_bytes(Encoding.DER), plain, uris[0]


def _issued_by(certificate: x509.Certificate, issuer: x509.Certificate) -> bool:
    try:
        certificate.verify_directly_issued_by(issuer)
    except (ValueError, TypeError, InvalidSignature):
        return False
    return True


def _distrust(certificate: x509.Certificate, settings: OpcUaSettings) -> str | None:
    """A certificate that was chosen by itself is trusted whatever its dates and names."""
    trusted = _certificates(settings.ca_file, "ca_file") if settings.ca_file else []
    digest = certificate.fingerprint(hashes.SHA256()).hex()
    if digest == settings.fingerprint or certificate in trusted:
        return None
    if not any(_issued_by(certificate, issuer) for issuer in trusted):
        if trusted:
            return f"it is not in {settings.ca_file}, nor issued by one that is"
        return (
            "it is not the one in `fingerprint`"
            if settings.fingerprint
            else "no `fingerprint` or `ca_file` is set"
        )
    start, end = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if not start <= datetime.now(UTC) <= end:
        return f"it is valid from {start:%Y-%m-%d} to {end:%Y-%m-%d}"
    host = urlsplit(settings.url).hostname
    if host not in {str(name.value).lower() for name in _alternative_names(certificate)}:
        return f"it is not made out to {host}"
    return None


def trusted_certificate(chain: bytes | None, settings: OpcUaSettings) -> bytes:
    """The server's own certificate, as DER. Raises SessionError unless it is trusted."""
    chain = chain or b""
    # Its issuers may follow it. DER gives its length in the two bytes after 30 82.
    own = chain[: 4 + int.from_bytes(chain[2:4])]
    try:
        certificate = x509.load_der_x509_certificate(own)
    except ValueError:
        raise SessionError(f"{settings.url} sends no valid certificate.") from None
    if reason := _distrust(certificate, settings):
        digest = certificate.fingerprint(hashes.SHA256()).hex()
        raise SessionError(
            f"The certificate of {settings.url} is not trusted: {reason}. It names "
            f"{quoted(certificate.subject.rfc4514_string())}. If the server itself shows this "
            f'SHA-256 for it, set fingerprint = "{digest}".'
        )
    return own
