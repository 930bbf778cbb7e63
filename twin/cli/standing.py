"""What the store holds, for the terminal."""

import sqlite3
from collections.abc import Sequence

from rich.console import Console

from twin.cli.summary import print_report, say
from twin.config.site import Site
from twin.core.display import moment
from twin.core.errors import InputError
from twin.store import assets, states
from twin.store.assets import AssetSummary
from twin.store.recalibrations import read_recalibrations

_MOST_LISTED = 30
_ORDER = {"fault": 0, "no_data": 1, "learning": 2, "healthy": 3}
_STYLES = {"fault": "red", "no_data": "yellow", "learning": "yellow", "healthy": "green"}


def print_standing(console: Console, db: sqlite3.Connection, site: Site, asset_id: str) -> None:
    """One asset in full, with the baselines it has had."""
    report, time = assets.read_report(db, asset_id), site.display.time
    if report is None:
        raise InputError(f'The store does not know "{asset_id}" yet. Start `hvac-twin run` anew.')
    print_report(console, site.assets[asset_id], report, site.display)
    if problem := assets.read_marks(db, asset_id).problem:
        say(console, problem, style="bold red")
    for summary, made, current in states.read_baselines(db, asset_id):
        if not current:
            period = f"{time(summary.start)} to {time(summary.end)}"
            say(console, f"Earlier baseline: {period}, made {time(made)}.", style="dim")
    for request in reversed(read_recalibrations(db, asset_id)):
        why = f": {request.note}" if request.note else "."
        say(console, f"Recalibrated {time(moment(request.requested_ms))}{why}", style="dim")


def print_summaries(console: Console, summaries: Sequence[AssetSummary], site: Site) -> None:
    """A line or two an asset, those that need attention first."""
    ranked = sorted(summaries, key=lambda s: (s.problem is None, _ORDER[s.status], -s.suspected))
    for each in ranked[:_MOST_LISTED]:
        line = f"{each.id}: {each.status.replace('_', ' ')}"
        if each.headline:
            more = each.active + each.suspected - 1
            line += f", {'' if each.active else 'suspected: '}{each.headline}"
            line += f" and {more} more" if more else ""
        if each.newest:
            line += f" (readings to {site.display.time(each.newest)})"
        say(console, line, style=_STYLES[each.status])
        if detail := each.problem or each.reason:
            say(console, detail, 4, "bold red" if each.problem else "dim")
    if more := len(ranked) - len(ranked[:_MOST_LISTED]):
        say(console, f"… and {more:,} more. `hvac-twin status --json` has them all.", style="dim")
