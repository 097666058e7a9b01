"""Where an MQTT broker is."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from hil.errors import InputError


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int

    @classmethod
    def parse(cls, url: str) -> "BrokerAddress":
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            if parts.scheme == "mqtt" and parts.hostname:
                return cls(parts.hostname, parts.port or 1883)
        except ValueError:
            pass
        raise InputError("--broker: should look like mqtt://HOST:PORT.")

    def __str__(self) -> str:
        return f"mqtt://{self.host}:{self.port}"
