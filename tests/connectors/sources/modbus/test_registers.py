from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.client import ModbusTcpClient

from connectors.sources.modbus.registers import Register, parse_register

ORDERS = st.sampled_from(["big", "little"])
VALUES = {
    "int16": st.integers(-(2**15) + 1, 2**15 - 2),
    "uint16": st.integers(0, 2**16 - 2),
    "int32": st.integers(-(2**31) + 1, 2**31 - 2),
    "uint32": st.integers(0, 2**32 - 2),
    "int64": st.integers(-(2**53), 2**53),
    "uint64": st.integers(0, 2**53),
    "float32": st.floats(2**-20, 2**30, width=32) | st.just(0.0),
    "float64": st.floats(-1e9, -1e-6),
}


def words_of(value, data_type, word_order):
    kind = ModbusTcpClient.DATATYPE[data_type.upper()]
    return ModbusTcpClient.convert_to_registers(value, kind, word_order)


@pytest.mark.parametrize("data_type", VALUES)
@given(data=st.data(), word_order=ORDERS, byte_order=ORDERS)
def test_values_that_pymodbus_encodes_come_back(data_type, data, word_order, byte_order):
    value = data.draw(VALUES[data_type])
    words = words_of(value, data_type, word_order)
    words = [int.from_bytes(word.to_bytes(2), byte_order) for word in words]
    register = Register("holding", 0, data_type, word_order, byte_order)
    assert register.end == len(words)
    assert register.decode(words) == value


def test_the_wrong_word_order_soon_lets_nothing_through():
    register = Register("holding", 0, "float32", "big")
    temperatures = np.random.default_rng(1).normal(12, 3, 500)
    results = [register.decode(words_of(t, "float32", "little")) for t in temperatures]
    assert all('word_order = "little"' in result for result in results[5:])


def test_noise_around_zero_is_not_taken_for_the_wrong_order():
    register = Register("holding", 0, "float32")
    for value in (1.68e-45, 0.0, 1e-7, 3.87e-45):
        assert register.decode(words_of(value, "float32", "big")) == np.float32(value)


@given(st.integers(0, 65_535))
def test_offsets_count_from_0_and_references_from_1(offset):
    for digit, table in zip("0134", ("coil", "discrete", "input", "holding"), strict=True):
        spellings = [f"{table}:{offset}", f"{table.upper()}:{offset:#x}", f"{digit}{offset + 1:05}"]
        assert {parse_register(text) for text in spellings} == {(table, offset)}


@given(st.text() | st.text("0123456789", max_size=7))
def test_any_text_is_refused_or_a_real_register(text):
    with suppress(ValueError):
        assert 0 <= parse_register(text)[1] < 2**16
