"""Secrets, from the environment or else from a file. No message here repeats one."""

import codecs
import os
from dataclasses import replace
from pathlib import Path

from hil.devices.bench_file.tables import RadioTable
from hil.errors import InputError
from hil.links.mqtt.broker_address import (
    CA_VARIABLE,
    PASSWORD_VARIABLE,
    USERNAME_VARIABLE,
    BrokerAddress,
)
from hil.simulation.assembly import RunKeys

MAC_KEY_VARIABLE = "VOBC_MAC_KEY"

_SHORTEST_KEY_BYTES = 16
_MAKE_ONE = 'python -c "import secrets; print(secrets.token_hex(32))" makes one.'


def mac_key(file: Path | None = None) -> bytes | None:
    """The user's own key, if there is one."""
    text = _secret(MAC_KEY_VARIABLE, file)
    if text is None:
        return None
    try:
        key = bytes.fromhex(text)
    except ValueError:
        key = b""
    if len(key) < _SHORTEST_KEY_BYTES:
        origin = MAC_KEY_VARIABLE if os.environ.get(MAC_KEY_VARIABLE) else file
        raise InputError(
            f"{origin}: the MAC key should be {2 * _SHORTEST_KEY_BYTES} or more hexadecimal "
            f"digits. {_MAKE_ONE}"
        )
    return key


def shared_keys(radio: RadioTable, bench_path: Path | None) -> RunKeys:
    if key := mac_key(_file(bench_path, radio.mac_key_file)):
        return RunKeys(radio.run_id, key)
    raise InputError(
        "An external node on the radio needs the same MAC key as the bench. Set "
        f"{MAC_KEY_VARIABLE}, or radio.mac_key_file in the bench file; {_MAKE_ONE}"
    )


def choose_broker(
    url: str | None, radio: RadioTable, bench_path: Path | None
) -> BrokerAddress | None:
    """That of --broker, or else the bench file's, with its credentials."""
    if url:
        broker = BrokerAddress.parse(url)
    elif radio.broker:
        broker = BrokerAddress.parse(radio.broker, f"{bench_path}: radio.broker")
    else:
        return None
    ca_file = os.environ.get(CA_VARIABLE)
    broker = replace(
        broker,
        username=os.environ.get(USERNAME_VARIABLE) or radio.username,
        password=_secret(PASSWORD_VARIABLE, _file(bench_path, radio.password_file)),
        ca_file=Path(ca_file) if ca_file else _file(bench_path, radio.ca_file),
        cert_file=_file(bench_path, radio.cert_file),
        key_file=_file(bench_path, radio.key_file),
    )
    if broker.password and not broker.username:
        raise InputError(f"The broker's password needs a user name. Set {USERNAME_VARIABLE}.")
    if not broker.tls and (radio.ca_file or radio.cert_file):
        raise InputError(
            f"{broker} has no TLS, yet the bench file names a certificate. Use mqtts://."
        )
    broker.tls_context()
    return broker


def _file(bench_path: Path | None, name: str | None) -> Path | None:
    return bench_path.parent / os.path.expanduser(name) if bench_path and name else None


def _secret(variable: str, file: Path | None) -> str | None:
    if value := os.environ.get(variable):
        return value
    if file is None:
        return None
    # Not read_text: where it is in doubt of an encoding, it quotes the file.
    try:
        data = file.read_bytes()
        utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if utf16 else "utf-8-sig").strip("\r\n")
    except (OSError, UnicodeError):
        text = ""
    if not text:
        raise InputError(
            f"{file}: is missing, empty or not UTF-8. Write the secret there, or set {variable}."
        )
    return text
