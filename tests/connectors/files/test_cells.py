import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from connectors.errors import InputError
from connectors.files.cells import parse_cell
from connectors.files.unit_text import split_unit


def column(cells, header="a"):
    rows = (f"2026-01-20 08:{n:02}\t{cell}\n" for n, cell in enumerate(cells))
    return f"Time\t{header}\n" + "".join(rows)


def values(found):
    (series,) = found.series.values()
    return [None if math.isnan(value) else value for value in series.values]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["On", "OFF", "true", "Inactive", "1"], [1, 0, 1, 0, 1]),
        (["1.68E-45", "−2", "(3.5)", "4-", "１２", " 5 "], [0, -2, -3.5, -4, 12, 5]),
        (["1,234", "5.5", "1,234,567.5"], [1234, 5.5, 1234567.5]),
        (["1.234", "5,5", "1 234,5", "1,234"], [1234, 5.5, 1234.5, 1.234]),
        (["1.234", "5,5"], [1234, 5.5]),
        (["1.234", "2"], [1.234, 2]),
        (["44.2 {ok}", "44.3 °F {alarm}", "1 {stale}"], [44.2, 44.3, None]),
        (["9998", "9999", "10003"], [9998, 9999, 10003]),
        (["950 W", "1.2 kW", "1.3 kW"], [0.95, 1.2, 1.3]),
    ],
)
def test_numbers_as_people_write_them(read, cells, expected):
    assert values(read(column(cells))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("??? 80.5", "flagged"),
        ("80.5 (unreliable)", "flagged"),
        *((cell, "no numbers") for cell in ("NAN", "#VALUE!", "about 3", "3 or so", "1.2.3")),
        *((cell, "-999") for cell in ("-999", "-9999.0", "32767", "3.4e38", "inf")),
    ],
)
def test_bad_cells_become_nan_and_are_counted(read, cell, cause):
    found = read(column([1.5, cell, 2.5]))
    assert values(found) == [1.5, None, 2.5]
    (note,) = found.notes
    assert cause in note
    assert "1 in a" in note


def test_a_change_of_unit_is_not_read_as_a_change_of_value(read):
    found = read(column(["44 deg F", "45 °F", "45 °F", "7 °C"]))
    assert values(found) == [44, 45, 45, None]
    assert found.series["a"].unit == "°F"


def test_a_comma_that_reads_both_ways_is_asked_about(read):
    with pytest.raises(InputError, match=r"1234 or 1\.234.*decimal"):
        read(column(["1,234", "7"]))
    assert values(read(column(["1,234", "7"]), decimal=",")) == [1.234, 7]


def test_status_and_unit_columns(read):
    found = read(
        "Time,Name,Value,Units,Reliability\n2026-01-20 08:00,a,1,kPa,no fault detected\n"
        "2026-01-20 08:01,a,2,kPa,{fault}\n2026-01-20 08:02,a,3,kPa,Reliable\n"
    )
    assert (values(found), found.series["a"].unit) == ([1, None, 3], "kPa")


def test_the_last_readable_value_of_a_time_is_kept(read):
    found = read("Time,a\n" + "".join(f"2026-01-20 08:00,{cell}\n" for cell in (1, 2, "#N/A")))
    assert values(found) == [2]
    assert any("contradicts: 1 in a" in note for note in found.notes)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Power (kW)", ("Power", "kW")),
        ("Head [bar(g)]", ("Head", "bar(g)")),
        ("Supply °C", ("Supply", "°C")),
        ("Meter (WCM-1)", ("Meter (WCM-1)", None)),
        ("T_Air(1)", ("T_Air(1)", None)),
    ],
)
def test_units_in_headers(header, expected):
    assert split_unit(header) == expected


@given(st.floats(-1e12, 1e12), st.sampled_from(["", "°F", "deg F", "m3/h", "%"]), st.booleans())
def test_any_number_reads_back_with_either_mark(number, unit, grouped):
    text = f"{number:,.4f}" if grouped else repr(number)
    expected = float(text.replace(",", ""))
    cell = parse_cell(f"{text} {unit}")
    assert (cell.with_point, cell.unit) == (expected, unit or None)
    assert parse_cell(text.translate(str.maketrans(".,", ",."))).with_comma == expected


@given(st.text("0123456789.,-+()eE '{}٣") | st.text())
def test_any_text_is_one_kind_of_cell(text):
    cell = parse_cell(text)
    assert cell.is_number + cell.blank + cell.flagged <= 1
    assert split_unit(text)[1] != ""
