from contextlib import suppress

from bacpypes3.basetypes import EngineeringUnits
from bacpypes3.primitivedata import ObjectIdentifier
from hypothesis import given
from hypothesis import strategies as st

from connectors.sources.bacnet.addresses import (
    NO_INSTANCE,
    OBJECT_TYPES,
    DeviceAddress,
    parse_device,
    parse_object,
)
from connectors.sources.bacnet.objects import _SYMBOLS, unit_text
from connectors.sources.polling_settings import Endpoint


@given(st.sampled_from(list(OBJECT_TYPES)), st.integers(0, NO_INSTANCE - 1), st.sampled_from(":, "))
def test_every_spelling_of_an_object_is_the_one_that_bacpypes_knows(kind, instance, mark):
    for spelling in (kind, kind.upper().replace("-", "_"), *OBJECT_TYPES[kind].split()):
        found = ObjectIdentifier(str(parse_object(f"{spelling}{mark}{instance}")))
        assert (str(found[0]), found[1]) == (kind, instance)


@given(
    st.ip_addresses(v=4),
    st.integers(1, 65_535),
    st.integers(1, 65_534),
    st.binary(min_size=2, max_size=7),
)
def test_a_device_reads_back_as_it_is_written(host, port, network, station):
    endpoint = Endpoint(str(host), port)
    for routing in ((), (network, station), (network, b"\x05")):
        address = DeviceAddress(endpoint, *routing)
        assert parse_device(str(address)) == address


@given(st.text() | st.text("0123456789.:@xai"))
def test_any_text_is_refused_or_stable(text):
    for parse in (parse_device, parse_object):
        with suppress(ValueError):
            assert parse(str(parse(text))) == parse(text)


def test_the_names_of_units_are_bacnet_s():
    assert {name: unit_text(EngineeringUnits(name)) for name in _SYMBOLS} == _SYMBOLS
