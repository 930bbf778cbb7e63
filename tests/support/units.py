"""Simulated units and heat pumps, judged in one step or in several."""

from datetime import UTC, datetime, timedelta

import numpy as np

from benchmarks.circuits_and_heating import named
from benchmarks.simulated_machines import ASSET, Judged
from benchmarks.simulated_units import unit_site
from connectors.series import Series
from twin.core.windows import WINDOW_MS, concatenate
from twin.pipeline.advance import advance
from twin.pipeline.state import AssetState
from twin.wording.findings import word_events, worded_in
from twin.wording.report import report


def day(scenario, time):
    return (time - scenario.start) / timedelta(days=1)


def with_baseline(unit, scenario, days=8):
    until = (scenario.start + timedelta(days=days)).date()
    return unit_site(unit, f"baseline.until = {until}")


def on(month, day_of_month=1):
    return datetime(2025, month, day_of_month, tzinfo=UTC)


def announced(judged):
    """Each opening and resolution, as "opened A/refrigerant_leak"."""
    changes = ((e.type.removeprefix("finding."), named(e.finding)) for e in judged.events)
    return [f"{change} {name}" for change, name in changes if change != "worsened"]


def in_pieces(site, readings, count):
    """Cut at random, with the state stored as JSON in between."""
    asset, times = site.assets[ASSET], next(iter(readings.values())).time_ms
    edges = np.random.default_rng(0).choice(times, count) // WINDOW_MS * WINDOW_MS
    state, windows, events, start = AssetState(), [], [], 0
    for edge in np.unique([*edges, (times[-1] // WINDOW_MS + 1) * WINDOW_MS]).tolist():
        rows = slice(*np.searchsorted(times, [start, edge]))
        part = {name: Series(times[rows], s.values[rows]) for name, s in readings.items()}
        step = advance(asset, state, part, edge, lambda *p: concatenate(windows).between(*p))
        state, start = AssetState.model_validate_json(step.state.model_dump_json()), edge
        windows.append(step.windows)
        events += word_events(asset, step.changes, site.display)
    result = report(asset, state, site.display, worded_in(events))
    return Judged(state, concatenate(windows), events, result)


def essentials(judged):
    """What no chunking may change."""
    result = judged.report
    found = [f"{e.key} {e.time} {e.finding.onset} {e.finding.summary}" for e in judged.events]
    found += [f.extra_energy_kwh for f in (*(e.finding for e in judged.events), *result.findings)]
    found += [result.samples.used, result.status, result.energy_kwh]
    return [*found, result.capacity.peak.load_kw]
