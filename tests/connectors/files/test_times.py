from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from connectors.errors import InputError
from connectors.files.dates import parse_stamp
from connectors.files.local_time import to_utc
from connectors.files.options import FileOptions, FileSettings
from connectors.files.stamps import DAY_MS, StampReader
from connectors.files.trends import read_trends


def table(stamps, header="Time"):
    return f"{header}\ta\n" + "".join(f"{stamp}\t{n}\n" for n, stamp in enumerate(stamps))


def times(found):
    return [str(time) for time in found.series["a"].time_ms.astype("M8[ms]").astype("M8[m]")]


@pytest.mark.parametrize(
    "stamp",
    [
        *(
            "2026-01-20T14:05:00Z",
            "2026-01-20t14:05:00z",
            "2026-01-20 14:05:00.000",
            "2026/1/20 14:05",
        ),
        *("2026-01-20T19:35:00+05:30", "2026-01-20 09:05:00 -0500", "2026-01-20 15:05:00.25+01"),
        *("2026-01-20T08:05:00-06:00 Chicago", "2026-01-20T15:05+01:00[Europe/Paris]"),
        *("1/20/26 2:05 pm", "20/01/2026 14:05", "20.01.2026, 14:05 Uhr", "20.1.2026 14.05.00"),
        *("20-JAN-26 08:05:00 AM CST", "Jan 20, 2026 2:05:00 p.m.", "20 janv. 2026 14h05"),
        *("Tue Jan 20 14:05:00 2026", "Tue Jan 20 15:05:00 CET 2026", "14:05 20/01/2026"),
        *("Tuesday, 20th January 2026 at 14:05", "Tue, 20 Jan 2026 15:05:00 GMT+1"),
        *("20260120T140500Z", "20260120140500", "202601201405", "2026年1月20日 14時05分"),
        *("2026/1/20 下午 2:05:00", "2026. 1. 20. 오후 2:05", "20 de enero de 2026 14:05"),
        *("1768917900", "1768917900.5", "1768917900000", "1768917900000000000", "46042.586806"),
    ],
)
def test_spellings(read, stamp):
    assert times(read(table([stamp]))) == ["2026-01-20T14:05"]


def test_noon_midnight_and_the_end_of_a_day(read):
    stamps = ["1/20/2026 12:00 AM", "1/20/2026 12:00 PM", "1/20/2026 24:00", "1/22/2026"]
    assert times(read(table(stamps))) == [
        *("2026-01-20T00:00", "2026-01-20T12:00", "2026-01-21T00:00", "2026-01-22T00:00")
    ]


def test_the_sites_own_abbreviation_and_a_header_in_utc_win(read):
    assert times(read(table(["2026-01-20 22:05 CST"]), zone="Asia/Shanghai")) == [
        "2026-01-20T14:05"
    ]
    utc = table(["2026-01-20 14:05"], "Time (UTC)")
    assert times(read(utc, zone="Asia/Shanghai")) == ["2026-01-20T14:05"]
    with pytest.raises(InputError, match=r'"IST".*timezone'):
        read(table(["2026-01-20 14:05 IST"]))


def twice_a_day(first, days, spell):
    moments = [
        datetime.combine(first, datetime.min.time()) + timedelta(hours=12 * n)
        for n in range(2 * days)
    ]
    return [spell(moment) for moment in moments], [f"{moment:%FT%H:%M}" for moment in moments]


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%y-%m-%d %H:%M"])
def test_the_sequence_settles_day_and_month(read, form):
    stamps, expected = twice_a_day(date(2024, 3, 4), 3, lambda moment: moment.strftime(form))
    found = read(table(stamps), zone="UTC")
    assert times(found) == expected
    assert "run on" in found.notes[0]


def test_one_ambiguous_day_is_asked_about_or_noted(read):
    text = table(["03/04/2024 08:00", "03/04/2024 09:00"])
    with pytest.raises(InputError, match=r"3 April or 4 March.*date_order"):
        read(text)
    assert times(read(text, date_order="dmy"))[0] == "2024-04-03T08:00"
    for zone, day in (("America/Denver", "2024-03-04"), ("Europe/London", "2024-04-03")):
        found = read(text, zone=zone)
        assert times(found)[0].startswith(day)
        assert "ambiguous" in found.notes[0]


def test_a_date_order_that_the_file_contradicts_is_refused(read):
    with pytest.raises(InputError, match="cannot be read month first"):
        read(table(["20/01/2026 08:00"]), date_order="mdy")


@pytest.mark.parametrize("days", [31, 366])
@pytest.mark.parametrize("swapped", ["%Y-%d-%m %H:%M:%S", "%m/%d/%Y %H:%M"])
def test_days_that_a_spreadsheet_swapped_are_swapped_back(read, swapped, days):
    stamps, expected = twice_a_day(
        date(2023, 12, 1), days, lambda t: t.strftime(swapped if t.day <= 12 else "%d/%m/%Y %H:%M")
    )
    found = read(table(stamps))
    assert times(found) == expected
    assert found.notes


def test_swapped_days_in_a_workbook(tmp_path):
    stamps, expected = twice_a_day(
        date(2023, 12, 1),
        20,
        lambda t: t.replace(month=t.day, day=t.month) if t.day <= 12 else f"{t:%d-%m-%Y %H:%M}",
    )
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "m/d/yy h:mm"}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["Time", *stamps])
        sheet.write_column(0, 1, ["a", *range(40)])
    found = read_trends(tmp_path / "a.xlsx", None, FileOptions())
    assert times(found) == expected
    assert "swapped back" in found.notes[0]


def test_two_exports_in_different_orders_are_refused(read):
    first, _ = twice_a_day(date(2024, 3, 1), 20, lambda t: f"{t:%d/%m/%Y %H:%M}")
    second, _ = twice_a_day(date(2024, 6, 1), 20, lambda t: f"{t:%m/%d/%Y %H:%M}")
    with pytest.raises(InputError, match="some month first"):
        read(table(first + second))


def test_stamps_without_a_year_run_over_new_year(read):
    text = table(["12/31 23:00", "01/01 01:00"])
    assert times(read(text, year=2023)) == ["2023-12-31T23:00", "2024-01-01T01:00"]
    assert "2001 was assumed" in read(text).notes[0]


def test_elapsed_time(read):
    text = table([0, 90], "Time(min)")
    assert "Set start" in read(text).notes[0]
    options = FileSettings(start=date(2024, 7, 1)).options(UTC)
    found = read(text, zone="Europe/Paris", start=options.start)
    assert (times(found), found.notes) == (["2024-06-30T22:00", "2024-06-30T23:30"], [])
    with pytest.raises(InputError, match="unknown unit"):
        read(table([0, 90]))


def test_time_column_chooses_among_several(read):
    text = "Logged,Measured,a\n2026-01-20 09:00,2026-01-20 08:00,1\n"
    assert times(read(text, time_column="measured")) == ["2026-01-20T08:00"]


def test_an_hour_that_never_was_is_left_out_with_a_note(read):
    found = read(table([f"2025-03-30 0{h}:30" for h in (1, 2, 3)]), zone="Europe/Paris")
    assert times(found) == ["2025-03-30T00:30", "2025-03-30T01:30"]
    assert "Etc/GMT-1" in found.notes[0]


def test_a_repeated_hour_sorted_by_the_wall_clock_loses_no_row(read):
    stamps = [f"2025-10-26 {clock}" for clock in ("01:30", "02:00", "02:00", "02:30", "02:30")]
    found = read(table(stamps), zone="Europe/Paris")
    assert found.series["a"].values.tolist() == [0, 1, 3, 2, 4]
    assert "repeated" in found.notes[0]


MOMENTS = st.datetimes(datetime(1980, 1, 1), datetime(2068, 1, 1))  # noqa: DTZ001
FORMS = ["%Y-%m-%dT%H:%M:%S", "%d-%b-%y %I:%M:%S %p", "%A %B %d, %Y %H:%M:%S", "%Y%m%d%H%M%S"]


@given(st.lists(st.tuples(MOMENTS, st.sampled_from(FORMS)), min_size=1, max_size=6))
def test_any_mix_of_spellings_reads_back(pairs):
    stamps = StampReader(UTC).read(pl.Series([moment.strftime(form) for moment, form in pairs]))
    wall = (stamps.day.astype(np.int64) * DAY_MS + stamps.ms).astype("M8[ms]")
    assert wall.tolist() == [moment.replace(microsecond=0) for moment, _ in pairs]


@given(
    st.lists(MOMENTS, min_size=1, max_size=30),
    st.sampled_from(["%Y-%m-%d %H:%M:%S.%f+02:00", "%-d.%-m.%Y %-H:%M", " %b %-d %Y %-I:%M:%S %p"]),
)
def test_the_fast_path_agrees_with_the_general_one(moments, form):
    column = pl.Series([moment.strftime(form) for moment in sorted(moments)] + ["Total", None])
    readers = StampReader(UTC), StampReader(UTC)
    fast, general = readers[0].read(column), readers[1]._read_any(column.str.strip_chars())

    def days(stamps, reader):
        opened = dict(enumerate(reader.ambiguous_dates))
        return [opened.get(-1 - day, day) for day in stamps.day.tolist()]

    assert days(fast, readers[0]) == days(general, readers[1])
    assert np.abs(fast.ms - general.ms).max() <= 1
    assert fast.offset_ms.tolist() == general.offset_ms.tolist()


@given(st.text("0123456789-/.:, TZ+amJan²٣") | st.text())
def test_no_text_breaks_the_stamp_parsers(text):
    parse_stamp(text)
    try:
        assert len(StampReader(UTC).read(pl.Series([text, None])).day) == 2
    except InputError as error:
        assert "timezone" in str(error)


@given(
    st.sampled_from(["America/Chicago", "Europe/Paris", "Australia/Lord_Howe", "America/Santiago"]),
    st.sampled_from([10, 15, 30]),
    st.sampled_from([(3, 7), (3, 28), (4, 3), (9, 4), (10, 2), (10, 23), (10, 31)]),
    st.sampled_from([1, -1]),
)
def test_wall_times_in_order_give_back_the_instants(name, minutes, start, direction):
    zone, first = ZoneInfo(name), datetime(2025, *start, tzinfo=UTC)
    moments = [first + timedelta(minutes=n) for n in range(0, 5 * 1440, minutes)][::direction]
    text = pl.Series([f"{moment.astimezone(zone):%F %T}" for moment in moments])
    found = to_utc(StampReader(zone).read(text), np.zeros(len(text), np.int32), zone, [])
    assert found.tolist() == [moment.timestamp() * 1000 for moment in moments]
