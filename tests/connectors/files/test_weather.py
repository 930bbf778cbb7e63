from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from connectors.errors import InputError
from connectors.files.weather import read_weather
from models import moist_air

HOURS = np.arange(8760)
TEMP = np.round(14 - 10 * np.cos(2 * np.pi * HOURS / 8760) - 4 * np.cos(2 * np.pi * HOURS / 24), 1)
TIMES = [datetime(2023, 1, 1, tzinfo=UTC) + timedelta(hours=int(hour)) for hour in HOURS]
PLAIN = ["hour,dry_bulb_c,dew_point_c,pressure_pa"]
PLAIN += [f"{hour},{t},{t - 5:.1f},100000" for hour, t in enumerate(TEMP)]
EPW = [
    "LOCATION,Nowhere,,,,,0,0,0,0",
    "COMMENTS 1,made up",
    "DATA PERIODS,1,1,Data,Monday,1/1,12/31",
]
EPW += [
    f"1999,{at.month},{at.day},{at.hour + 1},0,A7,{t},{t - 5:.1f},70,100000,0,0"
    for at, t in zip(TIMES, TEMP, strict=True)
]


@pytest.fixture
def read(tmp_path):
    def from_lines(lines, encoding="utf-8", **options):
        path = tmp_path / "weather.txt"
        path.write_text("\n".join(lines) + "\n", encoding=encoding)
        return read_weather(path, **options)

    return from_lines


LAYOUTS = {
    "epw": EPW,
    "hours": PLAIN,
    "hours from 1": ["hour,temp"] + [f"{hour + 1},{t}" for hour, t in enumerate(TEMP)],
    "bare": ["Outdoor temperature,note"] + [f"{t},x" for t in TEMP],
    "semicolons": [
        "Typical year",
        "",
        *(line.replace(",", ";").replace(".", ",") for line in PLAIN),
    ],
    "a row of units": ["hour,Dry bulb", ",°F"]
    + [f"{h},{1.8 * t + 32:.2f}" for h, t in enumerate(TEMP)],
    "stamps": ["time,Temperature (°F)"]
    + [f"{at:%m/%d/%Y %H:%M},{1.8 * t + 32:.2f}" for at, t in zip(TIMES, TEMP, strict=True)],
    "calendar": ["Month,Day,Hour,DryBulb"]
    + [f"{at.month},{at.day},{at.hour},{t}" for at, t in zip(TIMES, TEMP, strict=True)],
    "leap year": EPW[: 3 + 59 * 24]
    + [f"1999,2,29,{hour},0,A7,40,1,70,100000,0,0" for hour in range(1, 25)]
    + EPW[3 + 59 * 24 :],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_year(read, layout):
    assert read(LAYOUTS[layout]).temp_c == pytest.approx(TEMP)


def test_humidity_and_pressure(read):
    year = read(PLAIN, encoding="utf-16")
    share = moist_air.saturation_pressure(TEMP - 5) / moist_air.saturation_pressure(TEMP)
    assert year.rh_percent == pytest.approx(100 * share)
    assert year.pressure_kpa == pytest.approx(100) and year.has_humidity and not year.notes
    assert not read(LAYOUTS["bare"]).has_humidity


def test_a_load_column(read):
    year = read(["hour,dry_bulb_c,cooling_load_tons"] + [f"{h},{t},10" for h, t in enumerate(TEMP)])
    assert year.load_kw == pytest.approx(35.1685)


def test_stamps_with_a_zone_move_to_the_sites(read):
    lines = ["time,temp"] + [f"{at.isoformat()},{t}" for at, t in zip(TIMES, TEMP, strict=True)]
    assert read(lines, timezone=ZoneInfo("Asia/Tokyo")).temp_c == pytest.approx(np.roll(TEMP, 9))


def test_gaps_are_filled_and_reported(read):
    lines = [*EPW[:1003], *EPW[1051:]]
    lines[10] = "1999,1,1,8,0,A7,99.9,99.9,999,999999,0,0"
    year = read(lines)
    assert year.temp_c == pytest.approx(TEMP, abs=0.2)
    assert "filled in the dry bulb for 49 of 8,760 hours" in year.notes[0]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (PLAIN[:2000], "1,999 of a year's 8,760 hours"),
        (PLAIN + PLAIN[1:], "line 8762: a second year"),
        (LAYOUTS["bare"][:100], "99 rows and no dates"),
        (["hour,temp"] + [f"{h},{1.8 * t + 32:.1f}" for h, t in enumerate(TEMP)], r"temp \(°F\)"),
        (["hour,temp,dry_bulb", "0,1,2"], "Rename or remove one"),
        (["time,wind", "2023-01-01 00:00,3", "2023-01-01 01:00,4"], "no column holds"),
        ([*EPW[:5], "1999,13,1,1,0,A7,5,1,70,100000,0,0"], "line 6: there is no such month"),
        (["hour,temp,load"] + [f"{h},{t},5" for h, t in enumerate(TEMP)], "needs a unit"),
        (PLAIN[:1], "no rows"),
        (["hour,temp", *["1,1"] * 230_000], "limit of 110,000 rows"),
    ],
)
def test_bad_files(read, lines, message):
    with pytest.raises(InputError, match=rf"weather\.txt: .*{message}"):
        read(lines)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_weather(tmp_path / "none.epw")
    with pytest.raises(InputError, match="folder"):
        read_weather(tmp_path)


@pytest.mark.parametrize(("name", "mean"), [("nice.csv", 16.0), ("palm-springs.epw", 24.4)])
def test_real_years(data, name, mean):
    year = read_weather(data / "weather" / name)
    assert year.temp_c.mean() == pytest.approx(mean, abs=0.05) and not year.notes
