"""Simulated towers, pre-coolers and water heaters, through the pipeline."""

import json

import numpy as np

from benchmarks.plant_faults import Case, judge, scenario_of, site_of
from connectors.series import Series
from twin.core.windows import WINDOW_MS, concatenate
from twin.pipeline.advance import advance
from twin.pipeline.state import AssetState
from twin.simulation.telemetry import simulate
from twin.wording.findings import word_events


def run(plant, troubles, days=19, seed=0):
    """Each asset's step, and its report."""
    site = site_of(plant)
    steps = judge(site, scenario_of(Case(plant, troubles), seed, days))
    reports = {n: step.report for n, step in steps.items()}
    return steps, reports


def events_in_chunks(plant, troubles, name, chunk_windows, days=19):
    """What one asset announces when fed in pieces, with its state through JSON between them."""
    site = site_of(plant)
    telemetry = simulate(site, scenario_of(Case(plant, troubles), 0, days))
    asset, state, parts, events = site.assets[name], AssetState(), [], []
    readings, times = telemetry.readings(asset), telemetry.time_ms
    for start in range(times[0], times[-1] + 1, chunk_windows * WINDOW_MS):
        end = start + chunk_windows * WINDOW_MS
        rows = slice(*np.searchsorted(times, [start, end]))
        piece = {n: Series(times[rows], s.values[rows]) for n, s in readings.items()}
        step = advance(asset, state, piece, end, lambda a, b: concatenate(parts).between(a, b))
        state = AssetState.model_validate_json(step.state.model_dump_json())
        parts.append(step.windows)
        events += [
            (event.key, event.time) for event in word_events(asset, step.changes, site.display)
        ]
    return events


def analysed(cli, *arguments):
    outcome = cli("analyze", *arguments, "--json")
    assert outcome.code == 0, outcome.err
    assert "NaN" not in outcome.out
    return json.loads(outcome.out)["assets"]
