from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from connectors.sources.mqtt.frames import PayloadError
from connectors.sources.mqtt.stamps import read_stamp

CHICAGO = ZoneInfo("America/Chicago")
STAMP = 1_767_600_000_000
MOMENTS = st.integers(946_684_800_000, 4_102_444_800_000)


@pytest.mark.parametrize(
    "text",
    [
        "2026-01-05T08:00:00Z",
        "2026-01-05t08:00:00z",
        "2026-01-05T08:00:00.000000123Z",
        "2026-01-05T09:00:00+0100",
        "2026-01-05 08:00:00 UTC",
        "20260105T080000Z",
        "2026-01-05T02:00:00-06:00 Chicago",
        "2026-01-05T02:00-06:00[America/Chicago]",
        "2026/01/05 02:00:00",
        " 2026-01-05 02:00 ",
    ],
)
def test_spellings(text):
    assert read_stamp(text, CHICAGO, 0) == STAMP


@pytest.mark.parametrize(
    "stamp",
    [
        "01/05/2026 08:00",
        "2026-01-05",
        "08:00:00",
        "",
        "null",
        "1970-01-01T00:00:09",
        86_400.0,
        -1.0,
    ],
)
def test_what_is_ambiguous_or_unset_is_refused(stamp):
    with pytest.raises(PayloadError, match="time stamp"):
        read_stamp(stamp, UTC, STAMP)


@given(MOMENTS)
def test_counts_in_any_unit_and_iso_agree(time_ms):
    when = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=time_ms)
    counts = [time_ms / 1000, time_ms, time_ms * 1000, time_ms * 10**6]
    local = when.astimezone(CHICAGO)
    texts = [local.isoformat(), local.replace(tzinfo=None).isoformat(), *map(str, counts)]
    for stamp in (*map(float, counts), *texts):
        assert read_stamp(stamp, CHICAGO, time_ms) == time_ms


@pytest.mark.parametrize(
    ("minutes_apart", "minutes_late"), [(1, 0), (60, 0), (1, 45), (10, 90), (10, 10_000), (60, 600)]
)
def test_the_hour_that_comes_twice(minutes_apart, minutes_late):
    midnight = datetime(2025, 11, 2, 5, tzinfo=UTC)
    previous = None
    for minute in range(0, 240, minutes_apart):
        when = midnight + timedelta(minutes=minute)
        time_ms = round(when.timestamp() * 1000)
        local = when.astimezone(CHICAGO).replace(tzinfo=None).isoformat()
        previous = read_stamp(local, CHICAGO, time_ms + 60_000 * minutes_late, previous)
        # Late, the second of two hourly stamps cannot be told from a repeat of the first.
        repeat = minutes_apart == 60 and minutes_late and minute == 120
        assert previous == time_ms - (3_600_000 if repeat else 0)


@given(
    st.floats()
    | st.text()
    | st.from_regex(r"\d{4}-\d\d-\d\dT\d\d:\d\d[-+Z][\d:]{0,5}", fullmatch=True)
)
def test_anything_is_a_plausible_time_or_refused(stamp):
    with suppress(PayloadError):
        assert 1990 <= datetime.fromtimestamp(read_stamp(stamp, CHICAGO, 0) / 1000, UTC).year < 2200
