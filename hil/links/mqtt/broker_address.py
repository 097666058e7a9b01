"""Where an MQTT broker is, and what gets a client in."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from hil.errors import InputError

USERNAME_VARIABLE = "VOBC_BROKER_USERNAME"
PASSWORD_VARIABLE = "VOBC_BROKER_PASSWORD"
CA_VARIABLE = "VOBC_BROKER_CA_FILE"

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_STRICT = (
    "From 3.13, Python refuses a certificate that lacks an extension which RFC 5280 requires. "
    "Make the authority again with `-addext keyUsage=critical,keyCertSign,cRLSign`, and sign the "
    "broker's with `authorityKeyIdentifier=keyid` among its extensions."
)
_CURES = {
    "not authorized": f"Check {USERNAME_VARIABLE} and {PASSWORD_VARIABLE}.",
    "bad user name": f"Check {USERNAME_VARIABLE} and {PASSWORD_VARIABLE}.",
    "mismatch": "Use a host name that the broker's certificate lists.",
    "key usage extension": _STRICT,
    "key identifier": _STRICT,
    "not marked critical": _STRICT,
    "has expired": "Renew the certificate, or set this host's clock.",
    "not yet valid": "Set this host's clock, or that of the host that made the certificate.",
    "certificate_verify": f"Name the authority that signed its certificate in {CA_VARIABLE}.",
    "refused": "Start it, or name no broker to use the embedded one.",
}


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int
    tls: bool = False
    username: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)
    ca_file: Path | None = None
    """Without it, the system's authorities are trusted."""
    cert_file: Path | None = None
    key_file: Path | None = None

    @classmethod
    def parse(cls, url: str, origin: str = "--broker") -> "BrokerAddress":
        """No message repeats the URL, which may hold a password."""
        if "@" in url:
            raise InputError(
                f"{origin}: a password in a URL ends up in logs. "
                f"Leave it out, and set {USERNAME_VARIABLE} and {PASSWORD_VARIABLE}."
            )
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            if parts.scheme in _PORTS and parts.hostname and parts.hostname.encode("idna"):
                port = parts.port or _PORTS[parts.scheme]
                return cls(parts.hostname, port, tls=parts.scheme == "mqtts")
        except ValueError:
            pass
        raise InputError(f"{origin}: should look like mqtt://HOST:PORT or mqtts://HOST:PORT.")

    def tls_context(self) -> ssl.SSLContext | None:
        if not self.tls:
            return None
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if self.cert_file:
                # An empty password, or OpenSSL would ask for one on the terminal.
                context.load_cert_chain(self.cert_file, self.key_file, password="")
        except OSError as error:
            files = filter(None, (self.ca_file, self.cert_file, self.key_file))
            raise InputError(
                f"{', '.join(map(str, files))}: cannot be used for TLS: {error.strerror}. "
                "Name PEM files, with no pass phrase."
            ) from None
        return context

    def trouble(self, error: str) -> str:
        """A failure to connect, with its likely cure."""
        other = "mqtt" if self.tls else "mqtts"
        cures = (cure for symptom, cure in _CURES.items() if symptom in error.lower())
        cure = next(cures, f"Check the host and the port, and whether it expects {other}://.")
        return f"The broker at {self} cannot be used: {error}. {cure}"

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"
