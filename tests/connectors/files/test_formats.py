import csv
import gzip
import io
import zipfile

import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from connectors.errors import InputError
from connectors.files import limits
from connectors.files.delimited import split_rows
from connectors.files.options import FileOptions
from connectors.files.trends import read_trends

ROW = "2026-01-20 08:00,1\n"
reuses_its_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Départ °C", e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(("Départ °C", e) for e in ("cp850", "mac_roman")),
        ("Температура подачи", "cp1251"),
        ("Teplota přívodu", "cp1250"),
        ("冷水出口温度", "cp932"),
        ("冷冻水供水温度", "gb18030"),
        ("냉수 출구 온도", "cp949"),
    ],
)
def test_a_wanted_name_is_found_in_any_encoding(read, name, encoding):
    assert list(read(f"Time,{name}\n{ROW}".encode(encoding), [name]).series) == [name]


def test_a_guessed_encoding_is_noted_and_can_be_set(read):
    content = f"Time,Départ\n{ROW}".encode("cp1252")
    assert "cp1252" in read(content).notes[0]
    assert read(content).available == ("Départ",)
    assert read(content, encoding="cp1251").available == ("Dйpart",)


def archive(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return packed.getvalue()


def far_corner():
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(1_000_000, 16_000, 1)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: "", "empty"),
        (lambda: "Time,a\n", "no rows"),
        (lambda: "a,b\n1,2\n", "time_column"),
        (lambda: "Time,a\nyesterday 5,1\n", "no date that can be read"),
        (lambda: "Time,a\n08:00,1\n", "no dates"),
        (lambda: "Time,a\n2026-01-20 08:00,1,5\n2026-01-20 08:05,2,5\n", "more cells"),
        (lambda: bytes(range(256)) * 9, "not a CSV"),
        (lambda: "Time" + ",a" * limits.COLUMNS + "\n" + ROW, "limit is 5,000"),
        (lambda: "Time,a\n" + ROW + "1" * 2 * limits.LINE_BYTES, "longer than the limit"),
        (lambda: gzip.compress(b"Time,a\n" + ROW.encode() * 10**6), "200 times"),
        (lambda: gzip.compress(b"Time,a\n" + ROW.encode() * 99)[:-9], "damaged"),
        (lambda: archive({"xl/workbook.xml": bytes(2**25)}), "past a limit"),
        (far_corner, "past a limit"),
        (lambda: archive({"a.csv": ROW}), "Unpack it"),
        (lambda: archive({"xl/workbook.xml": "<"}), "damaged"),
        (lambda: b"PK\x03\x04 cut", "damaged"),
        (lambda: b"PAR1 cut short", "damaged"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=rf"trends\.csv: .*{message}"):
        read(content())


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "POINTS"])
def test_size_limits(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="limit"):
        read("Time,Name,Value\n2026-01-20 08:00,a,1\n2026-01-20 08:00,b,1\n")


def test_a_missing_file_and_a_folder(tmp_path):
    for path, message in ((tmp_path / "none.csv", "No such file"), (tmp_path, "folder")):
        with pytest.raises(InputError, match=message):
            read_trends(path, None, FileOptions())


CELL = st.text('ab,;"\n1', max_size=5)


@given(st.lists(st.lists(CELL, min_size=2, max_size=4), max_size=5), st.sampled_from(",;\t|"))
def test_rows_split_as_they_were_written(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    assert [row for row, _ in split_rows(text.getvalue(), separator)] == rows


PIECES = [
    *("Time", "Date", "Value", "Name", "Status", "Units", "a", "kW", "on", "1", "2,5", "-3.5", ""),
    *("2026-01-20 08:00", "2026-01-20T09:00:00Z", "1/2/2026", "08:00", "1768917900", '"', "\xff"),
]


@reuses_its_folder
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=4), max_size=6), st.sampled_from(",;"))
def test_any_table_gives_ordered_series_or_a_message(read, rows, separator):
    try:
        found = read("\n".join(map(separator.join, rows)).encode("latin-1"))
    except InputError as error:
        assert "trends.csv: " in str(error)
        return
    for series in found.series.values():
        assert len(series.time_ms) == len(series.values)
        assert (series.time_ms[1:] > series.time_ms[:-1]).all()
