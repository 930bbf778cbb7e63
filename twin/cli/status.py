"""The status of the service and its assets, for the terminal."""

import json
import sqlite3
from collections.abc import Sequence
from functools import partial

from pydantic_core import to_jsonable_python
from rich.console import Console

from twin.cli.summary import print_offer, print_rankings, print_report, say
from twin.config.site import Site
from twin.core.clock import WALL_CLOCK, wall_ms
from twin.core.display import moment
from twin.core.errors import InputError
from twin.core.results import Category
from twin.outbox.current import as_of, current_report, current_summaries
from twin.outbox.parts import mode_in_words
from twin.planning.stored import read_plan
from twin.reporting.quantities import age_hours
from twin.reporting.service_status import ServiceStatus, read_status
from twin.service.notices import MOST_SHOWN, Notice, read_notices
from twin.store import assets, states
from twin.store.assets import AssetSummary
from twin.store.database import Store
from twin.store.health import ServiceHealth, read_size
from twin.store.lock import is_locked
from twin.store.recalibrations import read_recalibrations
from twin.store.rejections import read_rejections

_MOST_LISTED = 30
_PAYLOAD_SHOWN = 200
_ORDER = {"fault": 0, "inconclusive": 1, "no_data": 2, "learning": 3, "healthy": 4}
_STYLES = {"fault": "red", "healthy": "green"}
_COUNTED = {
    "rows": "rows received",
    "late": "late",
    "future": "dated in the future",
    "too_old": "too old to use",
    "rejected": "rejected",
    "imported": "rows imported",
    "failures": "failed analyses",
}
"""The store's counters that say something about the site's data. The JSON has them all."""
_NOUNS: dict[Category, str] = {
    "equipment": "machine fault",
    "operation": "operation finding",
    "data": "data problem",
    "baseline": "baseline shift",
}


def print_status(
    store: Store, site: Site, asset_id: str | None, most_rejected: int, as_json: bool
) -> None:
    """The service, its assets or the one named, and the latest rejected input."""
    rankings = read_plan(store, site, asset=asset_id, limit=0).rankings
    with store.read() as db:
        status, size = read_status(db, site, WALL_CLOCK), read_size(db)
        health = status.service
        running = health is not None and not health.stopped and is_locked(store.folder)
        problems = _problems(health, status.alive, site) if health and running else []
        summaries = current_summaries(db, site, wall_ms(), asset_id)
        rejected = read_rejections(db, most_rejected, asset_id)
        notices = [n for n in read_notices(db, site, wall_ms()) if n.concerns(asset_id)]
        if as_json:
            document = {
                "running": running,
                "service": health,
                "problems": problems,
                "notices": notices,
                "store_bytes": size,
                "counters": status.counters,
                "outbox": status.delivery,
                "assets": {each.id: _asset_json(db, each) for each in summaries},
                "rankings": rankings,
                "rejected": rejected,
            }
            print(json.dumps(to_jsonable_python(document), indent=2))
            return
        console = Console()
        _print_service(console, site, status, running, problems)
        say(console, f"Store: {size / 2**20:,.1f} MiB in {store.folder}.", style="dim")
        if counted := [
            f"{n:,} {w}" for name, w in _COUNTED.items() if (n := status.counters[name])
        ]:
            say(console, f"So far: {', '.join(counted)}.", style="dim")
        print_notices(console, notices)
        console.print()
        if asset_id is None:
            print_summaries(console, db, summaries, site)
        else:
            print_asset_status(console, db, site, asset_id)
    print_rankings(console, rankings, details=asset_id is not None)
    if rejected:
        console.print()
        say(console, "Latest rejected input:", 0, "bold")
    for each in rejected:
        say(console, f"{site.display.time(each.time)} {each.origin}: {each.reason}")
        if each.payload:
            say(console, each.payload[:_PAYLOAD_SHOWN], 4, "dim")


def print_notices(console: Console, notices: Sequence[Notice]) -> None:
    for notice in notices[:MOST_SHOWN]:
        if notice.kind in ("new_point", "renamed"):
            say(console, notice.text, 0)
        else:
            say(console, f"Warning: {notice.text}", 0, "yellow")
    if len(notices) > MOST_SHOWN:
        say(console, f"… and {len(notices) - MOST_SHOWN:,} more. --json has them all.", 0, "dim")


def _problems(health: ServiceHealth, alive: bool, site: Site) -> list[str]:
    """The problems of the running process alone: sources and deliveries are listed separately."""
    since = site.display.time(health.heartbeat)
    stalled = f"It has written nothing since {since}. The disk may be full: see its log."
    return health.problems if alive else [*health.problems, stalled]


def _asset_json(db: sqlite3.Connection, asset: AssetSummary) -> dict[str, object]:
    """Its report, as `analyze` gives it, with what only a live asset has."""
    report, when = current_report(db, asset), as_of(asset, WALL_CLOCK.now())
    return {
        **to_jsonable_python(report, inf_nan_mode="null"),
        "as_of": when,
        "latest_age_hours": age_hours(report.latest_time, when),
        "newest": asset.newest,
        "heard": asset.heard,
        "problem": asset.problem,
    }


def _print_service(
    console: Console, site: Site, status: ServiceStatus, running: bool, problems: list[str]
) -> None:
    health, time = status.service, site.display.time
    if running and health:
        shard = f", as shard {health.shard}" if health.shard else ""
        page = f" The page is at {health.url}" if health.url else ""
        say(console, f"Running since {time(health.started)}{shard}.{page}", 0, "bold green")
        for name, source in health.sources.items():
            state = "connected" if source.connected else "NOT connected"
            style = "" if source.connected and not source.detail else "yellow"
            say(console, f"{name}: {state}. {source.detail}".strip(), style=style)
        if health.behind:
            say(console, f"{health.behind:,} assets are being brought up to date.")
    else:
        last = f" It last ran at {time(health.heartbeat)}." if health else ""
        say(console, f"Not running.{last}", 0, "bold yellow")
    for problem in problems:
        say(console, problem, style="bold red")
    for each in status.delivery:
        if each.waiting or each.failed or each.error:
            counts = f"{each.waiting:,} waiting, {each.failed:,} failed"
            say(console, f"{each.kind}.{each.name}: {counts}. {each.error or ''}", 2, "yellow")


def print_asset_status(console: Console, db: sqlite3.Connection, site: Site, asset_id: str) -> None:
    """One asset in full, with the baselines it has had."""
    found, time = current_summaries(db, site, wall_ms(), asset_id), site.display.time
    if not found:
        raise InputError(f'The store does not know "{asset_id}" yet. Start `hvac-twin run` anew.')
    (asset,) = found
    report, when = current_report(db, asset), as_of(asset, WALL_CLOCK.now())
    if asset.newest and not asset.live:
        say(console, f"As of its last reading, {time(when)}:", 0, "bold")
    offer = partial(print_offer, console, site, asset_id, report, assets.folder_of(db))
    warning = report.capacity.warning if report.capacity else None
    report = report.model_copy(update={"notes": [n for n in report.notes if n != warning]})
    print_report(console, site.assets[asset_id], report, site.display, when, offer)
    if warning:
        say(console, warning, style="bold red")
    if asset.problem:
        say(console, asset.problem, style="bold red")
    for summary, made, current in states.read_baselines(db, asset_id):
        if not current:
            period = f"{time(summary.start)} to {time(summary.end)}"
            say(console, f"Earlier baseline: {period}, made {time(made)}.", style="dim")
    for request in reversed(read_recalibrations(db, asset_id)):
        why = f": {request.note}" if request.note else "."
        when_made = time(moment(request.requested_ms))
        if not request.keeps_a_baseline:
            say(console, f"Recalibrated {when_made}{why}", style="dim")
        elif not request.superseded:
            say(console, f"{when_made}{why}", style="dim")


def print_summaries(
    console: Console, db: sqlite3.Connection, summaries: Sequence[AssetSummary], site: Site
) -> None:
    """A few lines for each of `current_summaries`, those that need attention first."""
    ranked = sorted(summaries, key=lambda s: (s.problem is None, _ORDER[s.status], -s.suspected))
    for each in ranked[:_MOST_LISTED]:
        report = current_report(db, each)
        mode = f" ({mode_in_words(report.mode)})" if report.mode else ""
        line = f"{each.id}{mode}: {each.status.replace('_', ' ')}"
        if each.since:
            line += f" since {site.display.time(each.since)}"
        if each.headline:
            more = each.active + each.suspected - 1
            line += f", {'' if each.active else 'suspected: '}{each.headline}"
            line += f" and {more} more" if more else ""
        if each.newest:
            when = site.display.time(each.newest)
            line += f" (readings to {when})" if each.live else f" (as of its last reading, {when})"
        say(console, line, style=_STYLES.get(each.status, "yellow"))
        if each.categories.keys() - {"equipment"} and (each.active > 1 or each.status == "fault"):
            counts = (f"{n} {_NOUNS[name]}{'s' * (n > 1)}" for name, n in each.categories.items())
            say(console, f"{', '.join(counts)}.", 4)
        if detail := each.problem or each.reason:
            say(console, detail, 4, "bold red" if each.problem else "dim")
        if report.capacity and report.capacity.warning:
            say(console, report.capacity.warning, 4, "red")
        if "baseline" in each.categories:
            print_offer(console, site, each.id, report, assets.folder_of(db))
    if more := len(ranked) - len(ranked[:_MOST_LISTED]):
        say(console, f"… and {more:,} more. `hvac-twin status --json` has them all.", style="dim")
