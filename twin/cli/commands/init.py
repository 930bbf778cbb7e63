"""`hvac-twin init`."""

import re
import sys
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from twin.cli.server_options import SAMPLE_DAYS, SERVER_PANEL, SampleEnd, SampleStart, server_period
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.onboarding.drafting import SiteDraft


def init(
    origins: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...|URL",
            help="Trend files, or mqtt://HOST, mqtts://HOST, bacnet://HOST, opc.tcp://HOST or a "
            "Haystack server's https://HOST/api/PROJECT.",
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="SITE", help="Write here, not to standard output."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the output file.")] = False,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The site's, such as Europe/Paris.")
    ] = None,
    topic: Annotated[str, typer.Option(metavar="FILTER", help="The topics to listen to.")] = "#",
    seconds: Annotated[float, typer.Option(help="How long to listen to a broker.")] = 30,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A key of the files table or of the source's, such as decimal=, or "
            "password.env=MQTT_PASSWORD. Repeatable.",
        ),
    ] = None,
    under: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            help="Look only under this Haystack site or OPC UA node.",
            rich_help_panel=SERVER_PANEL,
        ),
    ] = None,
    start: SampleStart = None,
    until: SampleEnd = None,
) -> None:
    """Propose a site file from trend files, or from MQTT, BACnet, Haystack or OPC UA."""
    from connectors.sources.discovery import is_server
    from connectors.sources.servers import SessionError
    from twin.onboarding.drafting import draft_from_files, draft_from_server, draft_from_source

    keys = _keys(assignments or [])
    if output:
        _check_output(output, force, origins)
    server = len(origins) == 1 and is_server(origins[0])
    if server:
        period = server_period(start, until, UTC, SAMPLE_DAYS)
        folder = output.parent if output else Path()
        try:
            draft = draft_from_server(origins[0], under, period, timezone, keys, folder)
        except SessionError as error:
            hint = " With init, give a key as --set KEY=VALUE." * bool(
                re.search("`| = ", str(error))
            )
            raise InputError(f"{error}{hint}") from None
    elif under or start or until:
        raise InputError("--under, --from and --until go with a Haystack or OPC UA server.")
    elif not any("://" in origin for origin in origins):
        draft = draft_from_files([Path(origin) for origin in origins], timezone, keys)
    elif len(origins) == 1:
        if not origins[0].startswith("bacnet"):
            print(f"Listening for {seconds:g} s.", file=sys.stderr)
        draft = draft_from_source(origins[0], topic, seconds, timezone, keys)
    else:
        raise InputError("Give trend files, or one address. Run init once for each source.")
    if output:
        _write(output, draft.text, force)
    else:
        # TOML is UTF-8, whatever the console's code page.
        sys.stdout.buffer.write(draft.text.encode())
        sys.stdout.flush()
    data = " --source bms" if server else "" if "://" in origins[0] else " FILE..."
    _summarise(draft, output, data)


def _keys(assignments: list[str]) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError("--set takes KEY=VALUE, such as --set date_order=dmy.")
        name, _, inner = key.strip().partition(".")
        keys[name] = {inner: text} if inner else _parsed(name, text)
    return keys


def _parsed(key: str, text: str) -> Any:
    """A number, date or list as TOML reads it. Anything else needs no quotes."""
    from twin.config.toml_text import parse_toml

    texts = ("name", "password", "_id", "sheet", "column", "encoding", "version", "fingerprint")
    if key.endswith(texts):
        return text
    try:
        return parse_toml(f"value = {text}", "--set")["value"]
    except InputError:
        return text


def _check_output(output: Path, force: bool, origins: list[str]) -> None:
    if not output.parent.is_dir():
        raise InputError(f"{output}: there is no folder {output.parent}.")
    if output.exists() and any(Path(o).exists() and output.samefile(o) for o in origins):
        raise InputError(f"{output} is one of the trend files. Choose another name.")
    if output.exists() and not force:
        raise InputError(f"{output} exists. Choose another name, or replace it with --force.")


def _write(output: Path, text: str, force: bool) -> None:
    try:
        with output.open("w" if force else "x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}.") from None


def _summarise(draft: "SiteDraft", output: Path | None, data: str) -> None:
    """`data` is what `check` takes to hold the site file against readings."""
    from rich.console import Console

    from twin.cli.summary import say

    console = Console(stderr=True)
    for note in draft.notes:
        say(console, note, 0, "dim")
    for asset in draft.proposal.assets:
        unsure = sum(bool(point.warnings) for point in asset.points.values())
        counts = f"{len(asset.points)} mapped, {unsure} of them unsure"
        circuits = f" with circuits {', '.join(asset.circuits)}" if asset.circuits else ""
        say(console, f"{asset.id} ({asset.recognition.kind}{circuits}): {counts}", 0)
        if warning := asset.keys["kind"].warning:
            say(console, f"{warning[0].upper()}{warning[1:]}.", style="yellow")
    first = f"Wrote {output}. Go" if output else "Save this as site.toml (or use -o), go"
    command = f"hvac-twin check {output or 'site.toml'}{data}"
    say(console, f"{first} through the lines marked UNSURE, then run: {command}", 0, "bold")
