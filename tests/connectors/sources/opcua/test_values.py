"""Node ids, statuses, and which certificates are trusted."""

import math
from datetime import UTC, datetime

import pytest
import trustme
from asyncua import ua
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from hypothesis import given
from hypothesis import strategies as st

from connectors.errors import InputError
from connectors.sources.opcua.addresses import NodeAddress, parse_node
from connectors.sources.opcua.certificates import client_identity, trusted_certificate
from connectors.sources.opcua.settings import OpcUaSettings
from connectors.sources.opcua.variables import reading_of


def settings_in(folder, **keys):
    table = {"kind": "opcua", "url": "opc.tcp://127.0.0.1", **keys}
    return OpcUaSettings.model_validate(table, context={"folder": folder})


@given(
    st.integers(0, 2**16 - 1) | st.text(min_size=1),
    st.integers(0, 2**32 - 1) | st.text(min_size=1) | st.uuids() | st.binary(min_size=1),
)
def test_a_node_id_survives_being_written(namespace, identifier):
    assert parse_node(str(NodeAddress(namespace, identifier))) == (namespace, identifier)


@pytest.mark.parametrize("text", ["CH1.kW", "ns=2;i=-1", "ns=70000;i=1", "ns=2;g=x", "ns=2;s="])
def test_bad_node_ids(text):
    with pytest.raises(ValueError, match="write a node id"):
        parse_node(text)


@pytest.mark.parametrize(
    ("value", "status", "expected"),
    [
        (True, 0, 1),
        (7, 0x480, 7),
        ("on", 0, 1),
        (7.0, ua.StatusCodes.BadSensorFailure | 0x500, "its status is BadSensorFailure"),
        (7.0, ua.StatusCodes.UncertainLastUsableValue, "its status is UncertainLastUsableValue"),
        (math.inf, 0, "it has no value"),
        ("19XR", 0, '"19XR" is not a number'),
        ([1, 2], 0, '"[1, 2]" is not a number'),
    ],
)
def test_readings(value, status, expected):
    number, problem = reading_of(ua.DataValue(ua.Variant(value), ua.StatusCode(status)))
    assert (problem or number) == expected and math.isnan(number) == bool(problem)


def test_an_authority_vouches_only_for_its_own_valid_certificates_of_this_host(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    settings = settings_in(tmp_path, ca_file="ca.pem")

    def der(blob):
        return x509.load_pem_x509_certificate(blob.bytes()).public_bytes(Encoding.DER)

    good = der(authority.issue_cert("127.0.0.1").cert_chain_pems[0])
    assert trusted_certificate(good + der(authority.cert_pem), settings) == good
    for issued, words in (
        (trustme.CA().issue_cert("127.0.0.1"), "nor issued by"),
        (authority.issue_cert("127.0.0.2"), "not made out to 127.0.0.1"),
        (authority.issue_cert("127.0.0.1", not_after=datetime(2020, 1, 1, tzinfo=UTC)), "2020"),
    ):
        with pytest.raises(InputError, match=f"not trusted.*{words}"):
            trusted_certificate(der(issued.cert_chain_pems[0]), settings)


def test_the_twins_certificate_is_made_once_and_never_replaced(tmp_path):
    settings = settings_in(tmp_path, key_password="right")
    assert client_identity(settings) == client_identity(settings)
    with pytest.raises(InputError, match="`key_password` is wrong"):
        client_identity(settings_in(tmp_path, key_password="wrong"))
    (tmp_path / "opcua-client.key").unlink()
    with pytest.raises(InputError, match="Cannot read the key_file"):
        client_identity(settings)
