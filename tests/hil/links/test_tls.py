"""Certificates that are refused, and the cause that is given."""

import contextlib
import ssl
import subprocess

from hil.links.mqtt.broker_address import BrokerAddress
from tests.support import program

KEY = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]


def handshake(folder, authority_options=(), days=1):
    """An authority and a broker's certificate as mosquitto's manual makes them, checked as
    Python 3.13 checks them."""

    def openssl(*arguments):
        subprocess.run(
            [program("openssl"), *arguments], cwd=folder, check=True, capture_output=True
        )

    (folder / "more").write_text("subjectAltName=IP:127.0.0.1\nauthorityKeyIdentifier=keyid\n")
    ca = ["-subj", "/CN=ca", "-keyout", "ca.key", "-out", "ca.pem", *authority_options]
    openssl("req", "-x509", *KEY, "-extensions", "v3_ca", *ca)
    openssl("req", *KEY, "-subj", "/CN=broker", "-keyout", "key.pem", "-out", "request")
    signing = ["-CA", "ca.pem", "-CAkey", "ca.key", "-days", str(days), "-extfile", "more"]
    openssl("x509", "-req", "-in", "request", *signing, "-out", "broker.pem")

    broker = BrokerAddress("127.0.0.1", 8883, tls=True, ca_file=folder / "ca.pem")
    ours, theirs = broker.tls_context(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    ours.verify_flags |= ssl.VERIFY_X509_STRICT
    theirs.load_cert_chain(folder / "broker.pem", folder / "key.pem")
    there, back = ssl.MemoryBIO(), ssl.MemoryBIO()
    client = ours.wrap_bio(back, there, server_hostname=broker.host)
    for end in (client, theirs.wrap_bio(there, back, server_side=True)):
        with contextlib.suppress(ssl.SSLWantReadError):
            end.do_handshake()
    try:
        client.do_handshake()
    except ssl.SSLError as error:
        return broker.trouble(str(error))
    return None


def test_an_authority_with_no_key_usage_is_named_and_the_cure_works(tmp_path):
    said = handshake(tmp_path)
    assert "VOBC_BROKER_CA_FILE" not in said
    cure = said.split("`")[1].split()
    assert handshake(tmp_path, cure) is None


def test_an_expired_certificate_is_named(tmp_path):
    sound = ["-addext", "keyUsage=critical,keyCertSign"]
    assert "Renew the certificate" in handshake(tmp_path, sound, days=-1)
