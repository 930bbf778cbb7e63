"""False findings on simulated healthy machines, each calibrated in one season and run for a year.

The sites do what sites do (twin/simulation/mix.py), unless --plain is given. Their staff log half
of their visits, and accept an offer to recalibrate two days after a baseline shift opens.

python -m benchmarks.healthy_years [YEARS] [--plain] [--misses] [--first-seed N] [--workers N]
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from benchmarks.simulated_machines import ASSET, MACHINES, site_of
from connectors.series import Series
from twin.config.site import Site
from twin.core.display import milliseconds
from twin.core.results import Finding
from twin.core.windows import DAY_MS, DISTANCE, WINDOW_MS, Windows, concatenate
from twin.pipeline.advance import Step, advance, recalibrate
from twin.pipeline.causes import is_equipment
from twin.pipeline.diagnosis.changes import Visit
from twin.pipeline.state import AssetState
from twin.simulation.mix import as_sites_do
from twin.simulation.scenario import LASTING, Climate, Event, Scenario
from twin.simulation.telemetry import Telemetry, simulate
from twin.wording.findings import word_events
from twin.wording.report import report, word_baseline

_CLIMATES: tuple[Climate, ...] = ("temperate", "mediterranean", "desert")
_FIRST_MONTHS = (4, 7, 10)
_DAYS = 365 + 30
_FIRST_SEED = 1000
"""Lower ones are for tuning."""
_ANSWER_MS = 2 * DAY_MS
_LOGGED_SHARE = 0.5
_CHANGES = ("repair", *LASTING)
_GAPS = ("outage", "frozen_gateway", "zero_rows")
_GAP_SLACK_DAYS = 1.0
_FALSE = {"equipment": "equipment", "data": "sensor", "operation": "operation"}
"""By category: how false findings are counted."""


class Year(NamedTuple):
    machine: str
    climate: Climate
    month: int
    seed: int


class Outcome(NamedTuple):
    year: Year
    findings: list[str]
    """The false ones, and the shifts and gaps with no event behind them, each with its events."""
    counts: Counter[str]
    used_share: float
    """Of the steady samples: a twin that judged nothing would raise nothing."""
    statuses: Counter[str]
    """In milliseconds."""


class Watched(NamedTuple):
    opened: list[tuple[Finding, int]]
    """Each with the start of the baseline that it was found against."""
    windows: Windows
    statuses: Counter[str]


def years(count: int, first_seed: int = 0) -> list[Year]:
    settings = list(product(_FIRST_MONTHS, _CLIMATES, MACHINES))
    return [
        Year(*settings[index % len(settings)][::-1], first_seed + index) for index in range(count)
    ]


def scenario(year: Year) -> Scenario:
    start = datetime(2024, year.month, 15, tzinfo=UTC)
    return Scenario(start, _DAYS, weather=year.climate, seed=year.seed)


def _without_severities(state: AssetState) -> AssetState:
    """Open faults then keep their first wording, which saves a third of a year's time."""
    known = {cause for cause, each in state.candidates.items() if each.opening}
    support = state.recent.support.items()
    kept = {cause: each for cause, each in support if cause not in known or not is_equipment(cause)}
    return state.but(recent=state.recent.but(support=kept))


def watch(site: Site, telemetry: Telemetry, visits: Sequence[Visit], step_ms: int) -> Watched:
    """Step through the readings, as staff who look at the page that often."""
    asset, state, times = site.assets[ASSET], AssetState(), telemetry.time_ms
    readings, parts = telemetry.readings(asset), list[Windows]()
    opened, statuses, worded = [], Counter[str](), dict[str, Finding]()

    summarised, summary = None, None

    def earlier(start_ms: int | None, end_ms: int | None) -> Windows:
        recent = (part for part in parts if part.time_ms[-1] >= (start_ms or 0))
        return concatenate([part.between(start_ms, end_ms) for part in recent])

    def taken_in(step: Step) -> AssetState:
        parts.extend([step.windows] if len(step.windows) else [])
        for event in word_events(asset, step.changes, site.display, worded.get):
            worded[event.finding.id] = event.finding
            if event.type == "finding.opened":
                opened.append((event.finding, baseline_ms))
        return step.state

    now_ms = baseline_ms = int(times[0]) // WINDOW_MS * WINDOW_MS
    last_ms = due_ms = (int(times[-1]) // WINDOW_MS + 1) * WINDOW_MS
    while now_ms < last_ms:
        until_ms = min(now_ms + step_ms, due_ms, last_ms)
        rows = slice(*np.searchsorted(times, [now_ms, until_ms]))
        chunk = {name: Series(times[rows], each.values[rows]) for name, each in readings.items()}
        logged = [visit for visit in visits if visit.time_ms < until_ms]
        state = taken_in(advance(asset, state, chunk, until_ms, earlier, logged))
        if state.baseline and state.baseline is not summarised:
            summarised, summary = state.baseline, word_baseline(asset, state.baseline)
        page = report(asset, _without_severities(state), site.display, worded.get, summary=summary)
        statuses[page.status] += until_ms - now_ms
        now_ms, due_ms = until_ms, last_ms
        for offer in page.findings:
            if offer.state == "active" and offer.opened and offer.recalibrate_from:
                due_ms = (milliseconds(offer.opened) + _ANSWER_MS) // WINDOW_MS * WINDOW_MS
                if due_ms <= now_ms:
                    baseline_ms, due_ms = milliseconds(offer.recalibrate_from), last_ms
                    state = taken_in(recalibrate(asset, state, baseline_ms, None))
    return Watched(opened, concatenate(parts), statuses)


def verdict(
    finding: Finding, events: Sequence[Event], baseline_day: float, day: float
) -> tuple[str, list[Event]]:
    """How a finding that opened on `day` is counted, and the events that may be behind it.

    A change can be behind a finding for as long as the baseline began before it.
    """
    changes = [e for e in events if e.kind in _CHANGES and baseline_day < e.day <= day]
    under_way = [e for e in events if e.kind not in LASTING and e.day <= day]
    under_way = [e for e in under_way if day <= e.end_day + _GAP_SLACK_DAYS]
    if finding.fault == "baseline_shift":
        return ("true shift", changes) if changes else ("shift without event", under_way)
    if finding.fault == "data_gap":
        gaps = [event for event in under_way if event.kind in _GAPS]
        return ("data gap", gaps) if gaps else ("gap without event", under_way)
    faults = [name for e in events if e.kind == "repair" and e.day > day for name in e.names]
    if finding.fault in faults or (faults and finding.fault == "poor_efficiency"):
        return "fault awaiting repair", []
    return _FALSE[finding.category], list(dict.fromkeys([*changes, *under_way]))


def run(year: Year, plain: bool = False) -> Outcome:
    site, planned = site_of(year.machine), scenario(year)
    planned = planned if plain else as_sites_do(site, planned)
    telemetry, rng = simulate(site, planned), np.random.default_rng(year.seed)
    visits = [Visit(*record[1:]) for record in telemetry.services if rng.random() < _LOGGED_SHARE]
    watched = watch(site, telemetry, visits, _DAYS * DAY_MS if plain else _ANSWER_MS)
    counts = Counter("change" for event in planned.events if event.kind in _CHANGES)
    start_ms, findings = milliseconds(planned.start), []
    for finding, baseline_ms in watched.opened:
        day = (milliseconds(finding.opened or finding.onset) - start_ms) / DAY_MS
        counted, behind = verdict(finding, planned.events, (baseline_ms - start_ms) / DAY_MS, day)
        counts[counted] += 1
        if counted in _FALSE.values() or counted.endswith("without event"):
            events = " ".join(str(event).removeprefix(f"{ASSET}:") for event in behind)
            findings.append(f"{finding.point or finding.fault} on day {day:.1f}: {events or '-'}")
    windows = watched.windows
    judged = windows["samples.used"][np.isfinite(windows[DISTANCE])].sum()
    return Outcome(
        year, findings, counts, judged / windows["samples.steady"].sum(), watched.statuses
    )


def _table(outcomes: Sequence[Outcome], plain: bool) -> None:
    columns = {f"False {name}": name for name in _FALSE.values()} | {
        "Changes made": "change",
        "True shifts": "true shift",
        "Shifts without an event": "shift without event",
        "Data gaps": "data gap",
        "Gaps without an event": "gap without event",
    }
    heads = ["Machine", "Machine-years", *columns, "Steady samples judged"]
    heads += [] if plain else ["Time called healthy"]
    print("|", " | ".join(heads), "|\n" + "| --- " * len(heads) + "|")
    for label in (*MACHINES, "All"):
        if rows := [each for each in outcomes if label in (each.year.machine, "All")]:
            cells = [label, len(rows), *(sum(r.counts[n] for r in rows) for n in columns.values())]
            shares = [np.mean([row.used_share for row in rows])]
            if not plain:
                shares.append(np.mean([r.statuses["healthy"] / r.statuses.total() for r in rows]))
            print("|", " | ".join([*map(str, cells), *(f"{s:.0%}" for s in shares)]), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("years", nargs="?", type=int, default=108)
    parser.add_argument("--plain", action="store_true", help="sites that do nothing")
    parser.add_argument("--misses", action="store_true", help="list the false findings")
    parser.add_argument("--first-seed", type=int, default=_FIRST_SEED)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        planned = years(options.years, options.first_seed)
        outcomes = list(pool.map(partial(run, plain=options.plain), planned))
    for outcome in outcomes if options.misses else ():
        for finding in outcome.findings:
            print(*outcome.year, finding, sep=", ")
    _table(outcomes, options.plain)


if __name__ == "__main__":
    main()
