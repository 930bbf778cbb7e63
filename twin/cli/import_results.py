"""What `import` and `imports --undo` print."""

import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence

from rich.console import Console
from rich.text import Text

from twin.cli.status import print_notices, print_summaries
from twin.cli.summary import say
from twin.config.feeds import point_of
from twin.config.site import Site
from twin.core.clock import wall_ms
from twin.core.display import listed, moment, printable
from twin.core.results import BaselineSummary
from twin.outbox.current import current_summaries
from twin.service.importing import Imported
from twin.service.notices import read_notices
from twin.service.undoing import Undone
from twin.store import imports, states
from twin.store.database import Store
from twin.wording import recalibration


def print_results(
    site: Site, store: Store, number: int | None, results: Mapping[str, Imported], notes: list[str]
) -> None:
    console = Console()
    with store.read() as db:
        for asset_id, result in results.items():
            for undone in result.undone:
                print_undone(console, undone)
            line = f"{asset_id}: {result.added:,} rows added, {result.known:,} already there"
            line += f", {result.conflicting:,} in conflict" * bool(result.conflicting)
            if result.first_ms is not None and result.last_ms is not None:
                line += f" ({period_in_words(site, result.first_ms, result.last_ms)})"
            say(console, f"{line}.", 0)
            for remark in _remarks(db, site, asset_id, number, result):
                say(console, remark)
            changed = print_new_baseline(console, db, site, asset_id, result.baselines)
            if result.kept_baseline and not changed:
                _print_choice(console, site, store, asset_id, result)
        for note in notes:
            say(console, note, 0, "dim")
        if number:
            say(console, f"This is import {number}. `hvac-twin imports` can undo it.", 0, "dim")
        print_standing(console, db, site, results.keys())


def period_in_words(site: Site, first_ms: int, last_ms: int) -> str:
    return f"{site.display.time(moment(first_ms))} to {site.display.time(moment(last_ms))}"


def _remarks(
    db: sqlite3.Connection, site: Site, asset_id: str, number: int | None, result: Imported
) -> Iterator[str]:
    if conflict := result.conflict:
        holders = [
            f"--replace {each.number}"
            for each in imports.read_imports(db, asset_id)
            if each.number != number and each.undone_ms is None
            if each.first_ms <= conflict.time_ms <= each.last_ms
        ]
        yield (
            f"In {result.conflicting:,} rows a value differs from the stored one, which stands. "
            f"The first is {point_of(conflict.column)} at "
            f"{site.display.time(moment(conflict.time_ms))}: {conflict.imported:g} here, "
            f"{conflict.stored:g} in the store. If these are the right ones, repeat this command "
            f"with {' '.join(holders) or '--overwrite'}."
        )
    if result.future:
        yield f"{result.future:,} rows are dated in the future, and were left out."
    if result.old:
        yield (
            f"{result.old:,} rows are older than the readings that are kept, and are not "
            f"judged. They added {result.old_windows:,} quarter-hours to the history, from "
            "which `hvac-twin recalibrate --from DATE --until DATE` can make a baseline."
        )


def _periods(site: Site, baselines: Sequence[BaselineSummary]) -> str:
    time = site.display.time
    return listed(list(dict.fromkeys(f"{time(b.start)} to {time(b.end)}" for b in baselines)))


def _print_choice(
    console: Console, site: Site, store: Store, asset_id: str, result: Imported
) -> None:
    say(
        console,
        f"Its baseline, {_periods(site, result.baselines)}, is kept, and the readings before it "
        "are not judged. If the machine was healthy when they begin, they can be the baseline "
        "instead (add --until to end it):",
    )
    line = recalibration.command(site, asset_id, moment(result.first_ms or 0), store.folder)
    console.print(Text(f"    {printable(line)}", "bold"), soft_wrap=True)


def print_new_baseline(
    console: Console,
    db: sqlite3.Connection,
    site: Site,
    asset_id: str,
    before: Sequence[BaselineSummary],
) -> bool:
    """Say so if a baseline that it had is no longer in use. Returns whether one is not."""
    now = states.baselines_in_use(db, asset_id)
    kept = [(each.start, each.end, each.steady_hours) for each in now]
    if not (gone := [b for b in before if (b.start, b.end, b.steady_hours) not in kept]):
        return False
    outcome = f"It is now {_periods(site, now)}." if now else "It has none now."
    say(
        console,
        f"Its baseline was {_periods(site, gone)}, and has changed with its readings or settings. "
        f"{outcome} `hvac-twin recalibrate --from DATE --until DATE` chooses another period.",
        style="yellow",
    )
    return True


def print_undone(console: Console, undone: Undone) -> None:
    entry = undone.entry
    say(console, f"{entry.asset}: import {entry.number} is undone, with {undone.rows:,} rows.", 0)
    if undone.rows < entry.added or entry.old_windows:
        say(
            console,
            "What is older than the kept readings has left the history too, but the findings of "
            "that time stay on record.",
        )
    if undone.overlapping:
        numbers = listed([str(number) for number in undone.overlapping])
        say(
            console,
            f"Import {numbers} left out rows that this one had stored. Repeat it for those.",
        )


def print_standing(
    console: Console, db: sqlite3.Connection, site: Site, asset_ids: Collection[str]
) -> None:
    """The notices, and how these assets stand."""
    print_notices(console, read_notices(db, site, wall_ms()))
    console.print()
    summaries = [each for each in current_summaries(db, site, wall_ms()) if each.id in asset_ids]
    print_summaries(console, db, summaries, site)
    if unknown := sorted(set(asset_ids) - {each.id for each in summaries}):
        say(console, f"Restart `hvac-twin run`, which does not know {', '.join(unknown)} yet.", 0)
