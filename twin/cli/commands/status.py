"""`hvac-twin status`."""

from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.amounts import JsonOption
from twin.cli.analysis import SiteFile
from twin.cli.data_folder import DataDir, open_store

if TYPE_CHECKING:
    from rich.console import Console

    from twin.config.site import Site
    from twin.service.status import ServiceStatus

_REJECTED_SHOWN = 3
_PAYLOAD_SHOWN = 200


def register(app: typer.Typer) -> None:
    app.command()(status)


def status(
    site_file: SiteFile,
    asset_id: Annotated[
        str | None, typer.Argument(metavar="[ASSET]", help="Show this asset in full.")
    ] = None,
    data_dir: DataDir = None,
    rejected: Annotated[
        int, typer.Option(min=0, max=1000, help="How many rejected messages to show.")
    ] = _REJECTED_SHOWN,
    as_json: JsonOption = False,
) -> None:
    """Show how the service and each machine stand."""
    from rich.console import Console

    from twin.cli.standing import print_standing, print_summaries
    from twin.cli.summary import say
    from twin.config.loader import load_site
    from twin.service.status import read_status, status_json

    site, console = load_site(site_file), Console()
    if asset_id is not None:
        site.asset(asset_id)
    with open_store(site, data_dir) as store, store.read() as db:
        found = read_status(store, db, site, asset_id, rejected)
        if as_json:
            print(status_json(db, found))
            return
        _print_service(console, found, site)
        console.print()
        if asset_id is None:
            print_summaries(console, found.assets, site)
        else:
            print_standing(console, db, site, asset_id)
    if found.rejected:
        console.print()
        say(console, "Latest rejected input:", 0, "bold")
    for each in found.rejected:
        say(console, f"{site.display.time(each.time)} {each.origin}: {each.reason}")
        if each.payload:
            say(console, each.payload[:_PAYLOAD_SHOWN].decode(errors="backslashreplace"), 4, "dim")


def _print_service(console: "Console", found: "ServiceStatus", site: "Site") -> None:
    from twin.cli.summary import say

    health, time = found.health, site.display.time
    if found.running and health:
        shard = f", as shard {health.shard}" if health.shard else ""
        page = f" The page is at {health.url}" if health.url else ""
        say(console, f"Running since {time(health.started)}{shard}.{page}", 0, "bold green")
        for name, source in health.sources.items():
            state = "connected" if source.connected else "NOT connected"
            fine = source.connected and not source.detail
            say(
                console, f"{name}: {state}. {source.detail}".strip(), style="" if fine else "yellow"
            )
        if health.behind:
            say(console, f"{health.behind:,} assets are being brought up to date.")
    else:
        last = f" It last ran at {time(health.heartbeat)}." if health else ""
        say(console, f"Not running.{last}", 0, "bold yellow")
    for problem in found.problems:
        say(console, problem, style="bold red")
    for target in found.outbox:
        if target.waiting or target.failed or target.error:
            counts = f"{target.waiting:,} waiting, {target.failed:,} failed"
            say(
                console, f"{target.kind}.{target.name}: {counts}. {target.error or ''}", 2, "yellow"
            )
    counted = [f"{name.replace('_', ' ')} {n:,}" for name, n in found.counters.items() if n]
    say(console, f"Store: {found.store_bytes / 2**20:,.1f} MiB in {found.folder}.", style="dim")
    if counted:
        say(console, f"Counted: {', '.join(counted)}.", style="dim")
