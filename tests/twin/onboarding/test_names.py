import pytest
from hypothesis import given
from hypothesis import strategies as st

from twin.onboarding.names import parse_name, words_of
from twin.onboarding.unit_choices import parse_unit
from twin.onboarding.vocabulary import SENSES


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("NAE-1/CH2.CHWS-T", "nae 1 ch 2 chwst"),
        ("nvoEvapLWT_kWh", "nvo evap lwt kwh"),
        ("Ambient Wet-Bulb (°F)", "ambient wetbulb degf"),
        ("Tower 1a Außen R410A", "tower 1a aussen"),
    ],
)
def test_words(name, words):
    assert words_of(name) == words.split()


def test_run_together_words_and_the_number_of_a_machine():
    best = parse_name(words_of("CH02 evapwatertemp"))[0]
    assert (best.tags, best.tokens) == ({"chiller", "evap", "water", "temp"}, ("chiller 2",))


def test_a_word_for_something_else_rules_a_name_out_unless_all_names_have_it():
    words = words_of("Boiler house/CHW supply temp")
    assert parse_name(words) == []
    assert parse_name(words, common={"boiler"})[0].tags == {"chw", "supply", "temp"}


@pytest.mark.parametrize(
    ("text", "unit", "tag"),
    [
        ("degrees-fahrenheit", "degF", "temp"),
        ("bar(g)", "barg", "pressure"),
        ("pounds-force-per-square-inch", "psi", "pressure"),
        ("kPa", "kPa", "pressure"),
        ("m³/h", "m3/h", "flow"),
        ("RT", "ton", "capacity"),
        ("kW/ton", "kW/ton", "other"),
    ],
)
def test_stated_units(text, unit, tag):
    stated = parse_unit(text)
    assert (stated.unit, stated.tag) == (unit, tag)


@given(st.text() | st.lists(st.sampled_from([*SENSES, "_", "1", "X"]), max_size=12).map("".join))
def test_any_name_is_read_without_error(name):
    readings = parse_name(words_of(name))
    assert [one.cost for one in readings] == sorted(one.cost for one in readings)
    parse_unit(name)
