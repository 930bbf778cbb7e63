"""`hvac-twin init`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.onboarding.drafting import SiteDraft


def init(
    origins: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...|URL",
            help="Trend files, or mqtt://HOST, mqtts://HOST or bacnet://HOST.",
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
) -> None:
    """Propose a site file from trend files, an MQTT broker or a BACnet device."""
    from twin.onboarding.drafting import draft_from_files, draft_from_source

    keys = _keys(assignments or [])
    if output:
        _check_output(output, force, origins)
    if not any("://" in origin for origin in origins):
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
    _summarise(draft, output, [origin for origin in origins if "://" not in origin])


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

    if key.endswith(("name", "password", "_id", "sheet", "column", "encoding", "version")):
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


def _summarise(draft: "SiteDraft", output: Path | None, files: list[str]) -> None:
    from rich.console import Console

    from twin.cli.summary import say

    console = Console(stderr=True)
    for note in draft.notes:
        say(console, note, 0, "dim")
    for asset in draft.proposal.assets:
        unsure = sum(bool(point.warnings) for point in asset.points.values())
        counts = f"{len(asset.points)} mapped, {unsure} of them unsure"
        say(console, f"{asset.id} ({asset.recognition.kind}): {counts}", 0)
        if warning := asset.keys["kind"].warning:
            say(console, f"{warning[0].upper()}{warning[1:]}.", style="yellow")
    first = f"Wrote {output}. Go" if output else "Save this as site.toml (or use -o), go"
    command = f"hvac-twin check {output or 'site.toml'}{' FILE...' if files else ''}"
    say(console, f"{first} through the lines marked UNSURE, then run: {command}", 0, "bold")
