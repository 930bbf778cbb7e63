"""The `--from` and `--until` options."""

from datetime import tzinfo

from twin.core.errors import InputError


def parse_period(
    start: str | None, until: str | None, zone: tzinfo
) -> tuple[int | None, int | None]:
    from twin.core.display import milliseconds
    from twin.core.values import parse_moment

    def parse(flag: str, text: str | None) -> int | None:
        try:
            return None if text is None else milliseconds(parse_moment(text, zone))
        except ValueError as error:
            raise InputError(f"{flag}: {error}") from None

    start_ms, until_ms = parse("--from", start), parse("--until", until)
    if start_ms is not None and until_ms is not None and start_ms >= until_ms:
        raise InputError("--from must come before --until.")
    return start_ms, until_ms
