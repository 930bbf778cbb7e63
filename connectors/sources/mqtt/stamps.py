"""Devices' time stamps: ISO 8601 with or without an offset, or a count since 1970."""

import re
from datetime import datetime, tzinfo

from connectors.sources.mqtt.frames import PayloadError
from connectors.sources.problems import quoted

_EARLIEST_MS = 631_152_000_000  # 1990
_LATEST_MS = 7_258_118_400_000  # 2200
_DOT_NET_TICKS = (6.31e17, 6.63e17)
"""Of the years 2000 to 2100. As nanoseconds they would pass for 1990, and they name no zone."""
_HOUR_MS = 3_600_000
_SLACK_MS = 300_000
_COUNT = re.compile(r"\d{9,19}(\.\d*)?", re.ASCII)
_UTC_SUFFIX = re.compile(r"(?<=\d) ?(UTC|GMT|z)$")
# Haystack and Java add the zone's name after the offset.
_ZONE_NAME = re.compile(r"(Z|[-+]\d\d:\d\d)( [\w/+-]+|\[[\w/+-]+\])$")
_ADVICE = 'Name the right key in time_from, or set clock = "arrival"'


def _iso(text: str) -> datetime:
    if len(text) < len("20260105T0815"):
        raise ValueError("a date alone")
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        tidy = _UTC_SUFFIX.sub("Z", _ZONE_NAME.sub(r"\1", text.strip()[:80]))
        return datetime.fromisoformat(tidy.replace("/", "-"))


def _local_ms(local: datetime, zone: tzinfo, now_ms: int, previous_ms: int | None) -> int:
    first, second = (
        round(local.replace(tzinfo=zone, fold=fold).timestamp() * 1000) for fold in (0, 1)
    )
    if second <= first:
        return first
    # When the clocks go back an hour comes twice. A late message is placed by its sequence.
    nearest = min(first, second, key=lambda time_ms: abs(time_ms - now_ms))
    if previous_ms is None or abs(previous_ms - first) > 2 * _HOUR_MS:
        return nearest
    if abs(second - now_ms) < _SLACK_MS:
        return second
    return first if first > previous_ms - _SLACK_MS else second


def read_stamp(
    stamp: float | str, zone: tzinfo, now_ms: int, previous_ms: int | None = None
) -> int:
    """Milliseconds since 1970. `previous_ms` is the sender's last stamp. Raises PayloadError."""
    if isinstance(stamp, str) and not _COUNT.fullmatch(stamp):
        try:
            when = _iso(stamp)
            if when.tzinfo:
                time_ms = round(when.timestamp() * 1000)
            else:
                time_ms = _local_ms(when, zone, now_ms, previous_ms)
        except (ValueError, OverflowError):
            raise PayloadError(
                f"the time stamp {quoted(stamp)} is neither ISO 8601 nor a count since 1970. "
                f"{_ADVICE}"
            ) from None
        if _EARLIEST_MS <= time_ms < _LATEST_MS:
            return time_ms
    else:
        count = float(stamp)
        if _DOT_NET_TICKS[0] <= count < _DOT_NET_TICKS[1]:
            raise PayloadError(
                f"the time stamp {quoted(stamp)} counts .NET ticks, not from 1970. {_ADVICE}"
            )
        for scaled in (count * 1e3, count, count / 1e3, count / 1e6):
            if _EARLIEST_MS <= scaled < _LATEST_MS:
                return round(scaled)
    raise PayloadError(
        f"the time stamp {quoted(stamp)} is not between 1990 and 2200: is the device's clock "
        f"set? {_ADVICE}"
    )
