"""`hvac-twin alert`."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.amounts import JsonOption
from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, open_store
from twin.core.clock import WALL_CLOCK
from twin.core.display import printable
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.config.site import Site
    from twin.outbox.status import TargetStatus

NOT_DELIVERED = 1

Channel = Annotated[
    str | None, typer.Option("--channel", metavar="NAME", help="Only this channel or sink.")
]
AlertId = Annotated[str | None, typer.Option("--id", metavar="ID", help="Only this alert.")]


group = typer.Typer(
    name="alert", no_args_is_help=True, help="Test channels, and see what is undelivered."
)


def _say(text: str) -> None:
    print(printable(text))


def _check_name(site: "Site", name: str | None, known: Collection[str]) -> None:
    from twin.core.tables import suggestion

    if name is not None and name not in known:
        raise InputError(f'{site.origin} has no channel "{name}". {suggestion(name, known)}')


@group.command("test")
def send_test(
    site_file: SiteFile,
    channel: Annotated[
        str | None, typer.Option("--channel", metavar="NAME", help="Only this channel.")
    ] = None,
) -> None:
    """Send a test alert to every channel now, whatever its routing. Exit 1 if one fails."""
    from concurrent.futures import ThreadPoolExecutor

    from connectors.sinks.base import DeliveryError
    from twin.outbox.alert_sender import open_channel
    from twin.outbox.messages import channel_test_alert

    site = read_site(site_file)
    if not site.alerts:
        raise InputError(f"{site.origin} has no channel. Add an [alerts.NAME] table.")
    _check_name(site, channel, site.alerts)
    channels = {name: open_channel(site, name) for name in site.alerts if channel in (None, name)}

    def failure(name: str) -> DeliveryError | None:
        try:
            channels[name].send(channel_test_alert(site, name, WALL_CLOCK.now_ms()))
        except DeliveryError as error:
            return error
        finally:
            channels[name].close()
        return None

    with ThreadPoolExecutor() as pool:
        failures = dict(zip(channels, pool.map(failure, channels), strict=True))
    for name, error in failures.items():
        _say(f"{name}: not delivered: {error}." if error else f"{name}: delivered.")
    if any(failures.values()):
        raise typer.Exit(NOT_DELIVERED)


@group.command()
def digest(site_file: SiteFile, data_dir: DataDir = None, as_json: JsonOption = False) -> None:
    """Show what the next weekly digest would say now. Nothing is sent."""
    from twin.cli.planning import planned_store
    from twin.planning.digest import in_words, make_digest

    site = read_site(site_file)
    with planned_store(site, data_dir) as store, store.read() as db:
        made = make_digest(db, site)
    print(made.model_dump_json(indent=2) if as_json else "\n".join(in_words(site, made)))


def _describe(site: "Site", target: "TargetStatus") -> str:
    counts = {"waiting": target.waiting, "refused": target.failed, "dropped": target.dropped}
    tally = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
    parts = [f"{target.kind}.{target.name}: {tally or 'nothing waiting'}."]
    if target.error:
        since = target.failing_since
        parts.append(f"Failing since {site.display.time(since)}:" if since else "Cause:")
        parts.append(f"{target.error}.")
    if target.last_success:
        parts.append(f"Last delivery {site.display.time(target.last_success)}.")
    return " ".join(parts)


@group.command("list")
def list_undelivered(
    site_file: SiteFile,
    data_dir: DataDir = None,
    limit: Annotated[int, typer.Option(min=0, max=10**9, help="The most alerts to show.")] = 50,
    as_json: JsonOption = False,
) -> None:
    """Show how delivery is going, and the alerts that are not delivered."""
    from twin.outbox import status

    site = read_site(site_file)
    with open_store(site, data_dir) as store, store.read() as db:
        targets, alerts = status.outbox_status(db, site), status.undelivered(db, limit)
    if as_json:
        document = {
            "targets": [target.model_dump(mode="json") for target in targets],
            "undelivered": [alert.model_dump(mode="json") for alert in alerts],
        }
        print(json.dumps(document, indent=2))
        return
    if not targets:
        _say(f"{site.origin} has no channel or sink.")
    for target in targets:
        _say(_describe(site, target))
    for alert in alerts:
        state = f"refused ({alert.error})" if alert.state == "failed" else "waiting"
        when = site.display.time(alert.created)
        _say(f"  {alert.id}  {when}  {alert.channel}  {state}  {alert.title}")


def _change(
    site_file: Path, data_dir: Path | None, channel: str | None, alert_id: str | None, keep: bool
) -> str:
    from twin.outbox import status

    site = read_site(site_file)
    with open_store(site, data_dir) as store, store.write() as db:
        _check_name(site, channel, [target.name for target in status.outbox_status(db, site)])
        count = (status.retry if keep else status.discard)(db, channel, alert_id)
        if alert_id is not None and not count:
            raise InputError(f"No undelivered alert has the id {alert_id!r}.")
    return f"{count:,} alert{'' if count == 1 else 's'}"


@group.command()
def retry(
    site_file: SiteFile, data_dir: DataDir = None, channel: Channel = None, alert_id: AlertId = None
) -> None:
    """Have `run` try undelivered alerts again now, under the same ids."""
    print(f"Queued {_change(site_file, data_dir, channel, alert_id, keep=True)}.")


@group.command()
def discard(
    site_file: SiteFile, data_dir: DataDir = None, channel: Channel = None, alert_id: AlertId = None
) -> None:
    """Give up on one alert, or on all that one channel has not delivered."""
    if channel is None and alert_id is None:
        raise InputError("Say what to discard, with --id or --channel.")
    print(f"Discarded {_change(site_file, data_dir, channel, alert_id, keep=False)}.")
