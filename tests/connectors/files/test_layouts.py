from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import xlsxwriter

from connectors.errors import InputError
from connectors.files import decoding, spool, trends
from connectors.files.options import FileOptions
from connectors.files.trends import iter_trends, read_trends
from tests.support import layouts

CHICAGO = ZoneInfo("America/Chicago")
STARTS = {
    "autumn": datetime(2025, 11, 1, 20, tzinfo=UTC),
    "spring": datetime(2025, 3, 8, 20, tzinfo=UTC),
}


def readings(start):
    random = np.random.default_rng(1)
    columns = {name: random.normal(50, 30, 90).round(2).tolist() for name in ("CHWST", "kW", "T_1")}
    times = [start + timedelta(minutes=15 * n) for n in range(90)]
    return layouts.Readings(times, columns, {"CHWST": "°F", "kW": "kW"}, CHICAGO)


def assert_holds(found, data):
    assert found.keys() == data.columns.keys()
    for name, series in found.items():
        assert series.values.tolist() == data.columns[name]
        assert series.time_ms.tolist() == [time.timestamp() * 1000 for time in data.times]


@pytest.mark.parametrize("season", STARTS)
@pytest.mark.parametrize("layout", [layouts.clean, *layouts.LAYOUTS])
def test_every_layout_gives_the_readings_through_a_clock_change(tmp_path, layout, season):
    data, found = readings(STARTS[season]), {}
    for path in layout(tmp_path, data):
        found |= read_trends(path, list(data.columns), FileOptions(CHICAGO)).series
    assert_holds(found, data)
    assert found["CHWST"].unit in (None, "°F")


@pytest.mark.parametrize(
    "layout",
    [layouts.clean, layouts.metasys, layouts.siemens, layouts.scrambled, layouts.unicode_text],
)
def test_chunks_from_the_spill_file_add_up_to_the_whole(tmp_path, monkeypatch, layout):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 301)
    monkeypatch.setattr(spool, "MEMORY_BYTES", 500)
    monkeypatch.setattr(trends, "CHUNK_CELLS", 40)
    data, seen = readings(STARTS["autumn"]), []
    (path,) = layout(tmp_path, data)
    chunks = list(iter_trends(path, data.columns, FileOptions(CHICAGO), lambda *p: seen.append(p)))
    assert len(chunks) > 5
    for name, values in data.columns.items():
        assert np.concatenate([c.series[name].values for c in chunks]).tolist() == values
    edges = [
        f(s.time_ms[i] for s in c.series.values()) for c in chunks for f, i in ((min, 0), (max, -1))
    ]
    assert edges == sorted(edges)
    assert seen == sorted(seen)
    assert seen[-1] == (path.stat().st_size,) * 2


@pytest.mark.parametrize(
    ("layout", "names"),
    [
        (layouts.niagara, ["Site/CHWST"]),
        (layouts.webctrl, ["Site / CH-1 / CHWST"]),
        (layouts.file_a_point, ["CHWST"]),
        *((one, ["CHWST", "kW", "T_1"]) for one in (layouts.metasys, layouts.siemens)),
        *((one, ["CHWST", "kW", "T_1"]) for one in (layouts.influxdb, layouts.time_value_pairs)),
    ],
)
def test_names_on_offer(tmp_path, layout, names):
    path = layout(tmp_path, readings(STARTS["spring"]))[0]
    assert list(read_trends(path, None, FileOptions(CHICAGO)).series) == names
    none = read_trends(path, ["absent"], FileOptions(CHICAGO))
    assert (none.series, list(none.available)) == ({}, names)


T1, T2 = "2026-01-20 08:00", "2026-01-20 08:15"


def values(found):
    return {name: series.values.tolist() for name, series in found.series.items()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"Time,P,P\n{T1},1,2", {"P": [1], "P.1": [2]}),
        (f"Time,a,b\n{T1},1,\n{T2},,4", {"a": [1], "b": [4]}),
        (f",CH1,,CH2,\nTime,in,out,in,out\n{T1},1,2,3,4", {"CH1/out": [2], "CH2/in": [3]}),
        (f"Time,CH1,,CH2,\n,in,out,in,out\n{T1},1,2,3,4", {"CH1/out": [2], "CH2/in": [3]}),
        (f"Time,Device,a,b\n{T1},CH1,1,2\n{T1},CH2,3,4", {"CH1/a": [1], "CH2.b": [4]}),
        (f"When,What,How much\n{T1},a,1\n{T1},b,2\n{T2},a,3\n{T2},b,4", {"a": [1, 3]}),
        (f"Time,Mode,Power\n{T1},cooling,1\n{T2},heating,2", {"Power": [1, 2]}),
        (f"Time,Status,Power\n{T1},Off,1\n{T2},On,2", {"Status": [0, 1], "Power": [1, 2]}),
        (f"ts,point_id,value\n{T1},1001,5\n{T1},1002,6", {"1002": [6]}),
        (f"Time,Name,Value\n{T1},1A Temp,5\n{T1},1B Temp,6", {"1B Temp": [6]}),
        (f"Time,Name,Value\n{T1},Fault code,5\n{T1},Fan status,on", {"Fan status": [1]}),
        (f"Time,Power (kW),Tin,TIN\n{T1},1,2,3", {"power": [1], "Tin": [2], "TIN": [3]}),
        (f"From:,{T1}\nTo:,{T2}\n\n#,Stamp,a\n1,{T1},7\n2,{T2},8", {"a": [7, 8]}),
        (f"Start,End,a\n{T1},{T2},7", {"a": [7]}),
        (f"Time,1,2\n{T1},7,8", {"2": [8]}),
        (f"{T1},1,2\n{T2},3,4", {"column 2": [1, 3]}),
        (f"Date Time a\n{T1} 1\n{T2}   2", {"a": [1, 2]}),
        ("Year,Month,Day,Hour,a\n2026,1,20,8,1\n2026,1,20,9,2", {"a": [1, 2]}),
        (f'Time,a,Notes\n{T1},1,"two\nlines"\n{T2},2,', {"a": [1, 2]}),
        (f'Time,a,Notes\n{T1},1,"5 inch\n{T2},2,\n2026-01-20 08:30,3,6" pipe', {"a": [1, 2, 3]}),
        (
            f'"TOA5","Station"\n"TIMESTAMP","RECORD","a"\n"TS","RN","Deg C"\n'
            f'"","","Avg"\n"{T1}",1,7',
            {"a": [7]},
        ),
    ],
)
def test_shapes(read, text, expected):
    assert values(read(text + "\n", list(expected))) == expected


def test_similar_names_stay_apart(read):
    assert values(read(f"Time,T1.1,T_in\n{T1},1,2\n", ["T11", "T_in", "Tin"])) == {"T_in": [2]}


def test_a_point_respelt_part_way_through_a_long_file_loses_no_row(read):
    found = read(f"Time,Name,Value\n{T1},KW,1\n{T2},kW,2\n{T1},Tin,3\n{T1},TIN,4\n", ["kW", "Tin"])
    assert values(found) == {"kW": [1, 2], "Tin": [3]}
    assert 'rows of "KW" were taken as "kW"' in found.notes[0]


def test_a_name_that_two_machines_share_must_be_qualified(read):
    text = f"Time,Path,Name,Value\n{T1},CH1,kW,1\n{T1},CH2,kW,2\n"
    with pytest.raises(InputError, match='"CH1/kW", "CH2/kW"'):
        read(text, ["kW"])
    assert values(read(text, ["CH2/kW"])) == {"CH2/kW": [2]}


@pytest.mark.parametrize(
    "text",
    [
        f"Time,a,b\n{T1},1,2\nTime,b,a\n{T2},2,1\n",
        f"Time,a\n{T1},1\nTime,c\n{T2},2\n",
        f"history:a\nTime,Value\n{T1},1\nhistory:b\nTime,Value\n{T2},2\n",
    ],
)
def test_a_second_table_is_not_read_as_more_of_the_first(read, text):
    with pytest.raises(InputError, match="Split the file there"):
        read(text, ["a"])


def test_damaged_rows_are_left_out_with_a_note(read):
    found = read(f"Time,a,b\n{T1},1,2\n{T2},1,234,5\n2026-01-20 08:30,4", ["a"])
    assert values(found) == {"a": [1]}
    assert "cut short" in found.notes[0]
    assert "too many cells (first: row 3" in found.notes[1]


def test_sheets_are_periods_or_machines(tmp_path):
    def book(second_time):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as file:
            for name, row in (("One", [T1, 1]), ("Two", [second_time, 2])):
                sheet = file.add_worksheet(name)
                sheet.write_row(0, 0, ["Time", "a"])
                sheet.write_row(1, 0, row)
        return tmp_path / "a.xlsx"

    assert values(read_trends(book(T2), ["a"], FileOptions())) == {"a": [1, 2]}
    assert values(read_trends(book(T1), None, FileOptions())) == {"One/a": [1], "Two/a": [2]}
    assert values(read_trends(book(T1), ["a"], FileOptions(sheet="two"))) == {"a": [2]}


def test_all_real_files_read_with_no_settings(data):
    options = FileOptions(ZoneInfo("America/Phoenix"))  # month first, and no hour is skipped
    for path in data.glob("*/*.csv"):
        if path.name == "steady-points.csv":  # a table of test conditions, which has no times
            with pytest.raises(InputError, match="no column of time stamps"):
                read_trends(path, None, options)
            continue
        rows = sum(line[:1].isdigit() for line in path.read_text("utf-8").splitlines())
        found = read_trends(path, None, options)
        assert max(len(series.values) for series in found.series.values()) == rows, path
