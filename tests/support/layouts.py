"""Write one set of readings as each kind of system exports it."""

import gzip
from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import polars as pl
import xlsxwriter


@dataclass(frozen=True)
class Readings:
    times: list[datetime]
    columns: dict[str, list[float]]
    units: dict[str, str]
    zone: ZoneInfo

    @property
    def local(self):
        return [time.astimezone(self.zone) for time in self.times]

    def cells(self, name, gap=" "):
        unit = self.units.get(name)
        return [f"{value}{gap}{unit}" if unit else str(value) for value in self.columns[name]]


def _serial(time):
    return (time.replace(tzinfo=None) - datetime(1899, 12, 30)).total_seconds() / 86_400  # noqa: DTZ001


def _save(folder, lines, name="trends.csv", encoding="utf-8", end="\n"):
    path = folder / name
    path.write_bytes((end.join(lines) + end).encode(encoding))
    return [path]


def _wide(data, stamp, separator=",", cells=None, first="timestamp"):
    columns = [cells(name) if cells else map(str, data.columns[name]) for name in data.columns]
    rows = zip(map(stamp, data.local), *columns, strict=True)
    return [separator.join([first, *data.columns]), *map(separator.join, rows)]


def _iso(time):
    return time.isoformat()


def _plain(time):
    return f"{time:%Y-%m-%d %H:%M:%S}"


def clean(folder, data):
    return _save(folder, _wide(data, _iso))


def niagara(folder, data):
    return [
        _save(
            folder,
            [f"history:Site/{name}", "", "Timestamp,Trend Flags,Status,Value"]
            + [
                f"{time:%d-%b-%y %I:%M:%S %p %Z},{{ }},{{ok}},{value}"
                for time, value in zip(data.local, values, strict=True)
            ],
            f"export-{number}.csv",
            "utf-8-sig",
            "\r\n",
        )[0]
        for number, (name, values) in enumerate(data.columns.items())
    ]


def metasys(folder, data):
    lines = ["Date / Time,Name Path Reference,Object Name,Object Value"]
    for name in data.columns:
        for number, (time, cell) in enumerate(zip(data.local, data.cells(name), strict=True)):
            lines += [f"{time:%m/%d/%Y %H:%M:%S},NAE1/CH1,{name},{cell}"] * (1 + (number % 7 == 0))
    return _save(folder, lines)


def webctrl(folder, data):
    return [
        _save(
            folder,
            [f"Site / CH-1 / {name}", "Date,Excel Time,Value,Notes"]
            + [
                f"{t.month}/{t.day}/{t:%Y %H:%M:%S %Z},{_serial(t):.5f},{value},"
                for t, value in zip(data.local, values, strict=True)
            ],
            f"export-{number}.csv",
        )[0]
        for number, (name, values) in enumerate(data.columns.items())
    ]


def siemens(folder, data):
    points = [f"Point_{number + 1}" for number in range(len(data.columns))]
    rows = [["Key", "Name:Suffix", "Trend Definitions Used"]]
    rows += [
        [f"{p}:", name, "", "15 minutes"] for p, name in zip(points, data.columns, strict=True)
    ]
    rows += [["Date Range:", "1/5/2026 00:00:00 - 1/6/2026 23:59:59"], [""]]
    rows += [["<>Date", "Time", *points]]
    for t, *values in zip(data.local, *data.columns.values(), strict=True):
        rows.append([f"{t.month}/{t.day}/{t.year}", f"{t:%H:%M:%S}", *values])
    rows += [[" ******** End of Report ********"], ["Printed by:", "operator"]]
    return _save(folder, [",".join(f'"{cell}"' for cell in row) for row in rows], end="\r\n")


def haystack(folder, data):
    city = data.zone.key.rpartition("/")[2]
    lines = _wide(data, lambda t: f"{_iso(t)} {city}", ",", lambda n: data.cells(n, ""), "ts")
    return _save(folder, lines)


def grafana(folder, data):
    return _save(folder, ["sep=,", *_wide(data, _plain, ",", data.cells, '"Time"')])


def influxdb(folder, data):
    start, stop = (f"{t.astimezone(UTC):%FT%TZ}" for t in (data.times[0], data.times[-1]))
    lines = []
    for table, (name, values) in enumerate(data.columns.items()):
        if table % 5 == 0:
            lines += [
                "#group,false,false,true,true,false,false,true,true,true",
                "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,"
                "double,string,string,string",
                "#default,_result,,,,,,,,",
                ",result,table,_start,_stop,_time,_value,_field,_measurement,host",
            ]
        lines += [
            f",,{table},{start},{stop},{time.astimezone(UTC):%FT%TZ},{value},{name},chiller,bms"
            for time, value in zip(data.times, values, strict=True)
        ]
    return _save(folder, lines, end="\r\n")


def file_a_point(folder, data):
    return [
        _save(
            folder,
            [f"{t.timestamp():.0f},{v}" for t, v in zip(data.times, values, strict=True)],
            f"{name}.csv",
        )[0]
        for name, values in data.columns.items()
    ]


def time_value_pairs(folder, data):
    lines = [",".join(f"Time,{name}" for name in data.columns)]
    for time, *values in zip(data.local, *data.columns.values(), strict=True):
        lines.append(",".join(f"{_plain(time)},{value}" for value in values))
    return _save(folder, lines)


def german(folder, data):
    def cells(name):
        return [cell.replace(".", ",") for cell in data.cells(name)]

    lines = _wide(data, lambda t: f"{t:%d.%m.%Y %H:%M:%S}", ";", cells, "Zeitstempel")
    return _save(folder, ["Kältemaschine 1;", "", *lines], encoding="cp1252", end="\r\n")


def unicode_text(folder, data):
    header, *rows = _wide(data, _plain, "\t")
    units = "\t".join(["", *(data.units.get(name, "-") for name in data.columns)])
    return _save(folder, [header.upper(), units, *rows], "trends.txt", "utf-16", "\r\n")


def japanese(folder, data):
    lines = _wide(data, lambda t: f"{t.year}年{t.month}月{t.day}日 {t:%H:%M:%S}", first="日時")
    return _save(folder, ["冷凍機の運転データ、一号機、本館の地下", *lines], encoding="cp932")


def newest_first(folder, data):
    header, *rows = _wide(data, _plain)
    return _save(folder, [header, *reversed(rows)], end="\r")


def scrambled(folder, data):
    header, *rows = _wide(data, _iso)
    return _save(folder, [header, *rows[1::2], header, *rows[::2], *rows[:9], "Total,1,2"])


def gzipped(folder, data):
    path = folder / "trends.csv.gz"
    path.write_bytes(gzip.compress("\n".join(_wide(data, _iso)).encode()))
    return [path]


def workbook(folder, data):
    path = folder / "trends.xlsx"
    with xlsxwriter.Workbook(path, {"default_date_format": "d/m/yy hh:mm"}) as book:
        book.add_worksheet("Read me").write(0, 0, "Exported from the plant room")
        sheet = book.add_worksheet("Data")
        sheet.write(1, 1, "Chiller trends")
        sheet.write_row(3, 1, ["Time", *data.columns])
        for row, (time, *values) in enumerate(zip(data.local, *data.columns.values(), strict=True)):
            sheet.write_row(4 + row, 1, [time.replace(tzinfo=None), *values])
    return [path]


def parquet(folder, data):
    path = folder / "trends.parquet"
    pl.DataFrame({**data.columns, "time": data.times}).write_parquet(path)
    return [path]


def long_parquet(folder, data):
    path = folder / "trends.parquet"
    wide = pl.DataFrame({"time": data.times, **data.columns})
    wide.unpivot(index="time", variable_name="point").write_parquet(path)
    return [path]


LAYOUTS = [
    *(niagara, metasys, webctrl, siemens, haystack, grafana, influxdb, file_a_point),
    *(time_value_pairs, german, unicode_text, japanese, newest_first, scrambled, gzipped),
    *(workbook, parquet, long_parquet),
]
