"""The options of commands that read a Haystack or OPC UA server."""

from datetime import tzinfo
from typing import Annotated

import typer

from twin.cli.period import parse_period
from twin.core.errors import InputError

SERVER_PANEL = "From a Haystack or OPC UA server"
SAMPLE_DAYS = 3
"""The history by which `init` and `check` go: long enough to include a working day."""

SourceOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Read the server of [sources.NAME].", rich_help_panel=SERVER_PANEL
    ),
]
SampleStart = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="DATE",
        help=f"The start of the history to go by. By default {SAMPLE_DAYS} days before its end.",
        rich_help_panel=SERVER_PANEL,
    ),
]
SampleEnd = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="Its end. By default now.", rich_help_panel=SERVER_PANEL),
]


def server_period(start: str | None, until: str | None, zone: tzinfo, days: int) -> tuple[int, int]:
    """A server has to be asked for both ends: by default, the last `days` up to now."""
    from twin.core.clock import wall_ms
    from twin.core.windows import DAY_MS

    start_ms, until_ms = parse_period(start, until, zone)
    end_ms = min(until_ms or wall_ms(), wall_ms())
    if start_ms is not None and start_ms >= end_ms:
        raise InputError("--from is in the future.")
    return max(end_ms - days * DAY_MS if start_ms is None else start_ms, DAY_MS), end_ms
