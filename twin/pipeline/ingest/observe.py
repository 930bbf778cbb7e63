"""The first stage from end to end: align, screen, watch the sensors."""

from collections.abc import Mapping
from dataclasses import replace

from connectors.series import Series
from models.arrays import Mask
from twin.core.windows import Windows
from twin.equipment.physics import Columns, Physics
from twin.pipeline.ingest.align import Aligned, align
from twin.pipeline.ingest.off_cycle import off_cycle_offsets
from twin.pipeline.ingest.record import Ingested
from twin.pipeline.ingest.screen import screen
from twin.pipeline.ingest.sensors import watch_sensors
from twin.pipeline.observed import ObservedChange


def observe(
    physics: Physics, carried: Ingested, readings: Mapping[str, Series]
) -> tuple[Windows, Ingested, list[ObservedChange]]:
    """Readings are metric, and end on a window's edge."""
    return observe_aligned(physics, carried, align(physics.asset, readings, carried.readings))


def align_parts(
    physics: Physics, carried: Ingested, readings: Mapping[str, Series]
) -> tuple[Aligned, dict[str | None, Aligned]]:
    """An asset's readings on one time axis; and the same for each of its parts, by circuit."""
    asset = physics.asset
    aligned = align(asset, readings, carried.readings)
    parts = {}
    for circuit, samples in physics.samples_by_part(aligned.values).items():
        if samples is aligned.values:
            parts[circuit] = aligned
            continue
        origins = {name: p.origin or name for name, p in asset.part(circuit).points.items()}
        parts[circuit] = Aligned(
            aligned.time_ms,
            samples,
            {name: aligned.stale[o] for name, o in origins.items() if o in aligned.stale},
            {name: aligned.readings[o] for name, o in origins.items() if o in aligned.readings},
        )
    return aligned, parts


def observe_aligned(
    physics: Physics, carried: Ingested, aligned: Aligned
) -> tuple[Windows, Ingested, list[ObservedChange]]:
    if not len(aligned.time_ms):
        return Windows(), carried.but(readings=aligned.readings), []
    screened = screen(physics.sampler, aligned, carried)
    carried = carried.but(readings=aligned.readings, samples=screened.tail, run=screened.run)
    if pairs := physics.sampler.off_cycle_pairs:
        offsets, off_cycle = off_cycle_offsets(pairs, screened, carried.off_cycle)
        windows = Windows(screened.windows.time_ms, {**screened.windows.columns, **offsets})
        screened, carried = replace(screened, windows=windows), carried.but(off_cycle=off_cycle)
    return watch_sensors(physics.sampler, screened, carried, _impossible(physics, screened.windows))


def _impossible(physics: Physics, windows: Windows) -> dict[str, Mask]:
    """By point: the windows whose impossible readings the kind attributes to its sensor."""
    suspects = physics.deriver.suspects
    reasons = physics.deriver.impossible(derived(physics, windows)) if suspects else {}
    by_point: dict[str, Mask] = {}
    for reason in suspects.keys() & reasons.keys():
        by_point[suspects[reason]] = reasons[reason] | by_point.get(suspects[reason], False)
    return by_point


def means_of(physics: Physics, windows: Windows) -> Columns:
    """What was measured in windows, without what was derived from it or concluded."""
    sampler = physics.sampler
    names = (*physics.asset.points, *sampler.prepared, *sampler.off_cycle_pairs)
    return {name: windows[name] for name in names}


def derived(physics: Physics, windows: Windows) -> Columns:
    return physics.deriver.derive(means_of(physics, windows))
