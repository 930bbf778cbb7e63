"""An asset's dated changes on the windows' time axis: where they cut a step, and what they end."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from connectors.series import Series
from twin.core.windows import DAY_MS, WINDOW_MS
from twin.equipment.base import FOREVER_MS, Asset, Point
from twin.pipeline.ingest.record import Ingested
from twin.pipeline.record import Learning
from twin.pipeline.state import AssetState


def _edge(time_ms: int) -> int:
    return time_ms // WINDOW_MS * WINDOW_MS


def between(series: Mapping[str, Series], start_ms: int, end_ms: int) -> dict[str, Series]:
    """Without the series that have no reading in that period. Shared time arrays stay shared."""
    parts, axes = {}, {}
    for name, each in series.items():
        if id(each.time_ms) not in axes:
            rows = slice(*np.searchsorted(each.time_ms, (start_ms, end_ms)))
            axes[id(each.time_ms)] = rows, each.time_ms[rows]
        rows, times = axes[id(each.time_ms)]
        if len(times):
            parts[name] = Series(times, each.values[rows])
    return parts


def metric(point: Point, by_address: Mapping[str, Series]) -> Series | None:
    """Each reading from the `from`, and in the units, that the point had at its time."""
    if not point.earlier:
        series = by_address.get(point.address)
        return series and Series(series.time_ms, point.conversion(series.values))
    times, values = [], []
    for start_ms, end_ms, then in point.spans():
        own = {then.address: by_address[then.address]} if then.address in by_address else {}
        for series in between(own, start_ms, end_ms).values():
            times.append(series.time_ms)
            values.append(then.conversion(series.values))
    return Series(np.concatenate(times), np.concatenate(values)) if times else None


def as_judged(asset: Asset, state: AssetState) -> Asset:
    """As it was in the last window that a state has consumed."""
    return asset if state.until_ms is None else asset.at(state.until_ms - 1)


def stretches(
    asset: Asset, readings: Mapping[str, Series], from_ms: int | None, until_ms: int
) -> Iterator[tuple[Asset, Mapping[str, Series], int]]:
    """Each stretch without a change: the asset as it was, its readings, and the end.

    A change counts from the start of the window in which it falls.
    """
    if not (times := asset.change_times()):
        yield asset, readings, until_ms
        return
    if from_ms is None:
        firsts = (int(each.time_ms[0]) for each in readings.values() if len(each.time_ms))
        from_ms = min(firsts, default=until_ms)
    edges = sorted({edge for edge in map(_edge, times) if from_ms < edge < until_ms})
    for start_ms, end_ms in pairwise([-FOREVER_MS, *edges, until_ms]):
        then = asset.at(end_ms - 1)
        own = {name: series for name, series in readings.items() if name in then.points}
        yield then, between(own, start_ms, end_ms), end_ms


def across_meter_changes(
    asset: Asset, ingested: Ingested, readings: Mapping[str, Series]
) -> tuple[Ingested, Mapping[str, Series]]:
    """No power is worked out from two readings of an energy meter that a change lies between."""
    for name, point in asset.points.items():
        if not point.earlier:
            continue
        since_ms, before = point.earlier[-1]
        if point.conversion.metering == before.conversion.metering == "instant":
            continue
        if (last := ingested.readings.get(name)) and last.time_ms < since_ms:
            forgotten = last.but(meter=np.nan, total=0.0)
            ingested = ingested.but(readings=ingested.readings | {name: forgotten})
        if series := readings.get(name):
            values = np.where(series.time_ms < since_ms, np.nan, series.values)
            readings = {**readings, name: Series(series.time_ms, values)}
    return ingested, readings


def _refrigerants(asset: Asset) -> dict[str | None, object]:
    """By circuit. The whole unit's power depends on that of every circuit."""
    parts = ((None, asset.whole()), *asset.circuit_assets().items())
    own = {name: part.circuit and part.circuit.refrigerant for name, part in parts}
    return {**own, None: own}


def last_retrofits(asset: Asset) -> dict[str | None, int]:
    """By circuit, and with None for the whole unit: the window edge of its last new refrigerant."""
    found: dict[str | None, int] = {}
    for since_ms, *_ in asset.retrofits:
        before, after = (_refrigerants(asset.at(time_ms)) for time_ms in (since_ms - 1, since_ms))
        found |= {name: _edge(since_ms) for name in after if after[name] != before.get(name)}
    return found


def outdated(asset: Asset, state: AssetState) -> dict[str | None, Learning]:
    """The parts whose baseline period began with another refrigerant, and what each learns from."""
    found = {}
    for circuit, since_ms in last_retrofits(asset).items():
        owner = state if circuit is None else state.circuits.get(circuit)
        learnings = [each.learning for each in (owner, *owner.modes.values())] if owner else []
        if any((each.first_ms or each.start_ms or -FOREVER_MS) < since_ms for each in learnings):
            until_ms = learnings[0].until_ms
            until_ms = until_ms if until_ms and until_ms >= since_ms + DAY_MS else None
            found[circuit] = Learning(
                start_ms=since_ms,
                until_ms=until_ms,
                configured=state.learning.configured,
                stated=(since_ms, until_ms),
            )
    return found
