"""Options that take a time, such as `--from` and `--until`."""

from datetime import datetime, tzinfo

from twin.core.display import milliseconds
from twin.core.errors import InputError


def parse_time(option: str, text: str, zone: tzinfo) -> datetime:
    from twin.core.values import parse_moment

    try:
        return parse_moment(text, zone)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def parse_period(
    start: str | None, until: str | None, zone: tzinfo
) -> tuple[int | None, int | None]:
    start_ms = None if start is None else milliseconds(parse_time("--from", start, zone))
    until_ms = None if until is None else milliseconds(parse_time("--until", until, zone))
    if start_ms is not None and until_ms is not None and start_ms >= until_ms:
        raise InputError("--from must come before --until.")
    return start_ms, until_ms
