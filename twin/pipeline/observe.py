"""From readings to windows. None of this depends on a baseline."""

from collections.abc import Mapping
from dataclasses import replace

from connectors.series import Series
from models.arrays import Mask
from twin.core.windows import Windows
from twin.equipment.physics import AnyPhysics, Columns
from twin.pipeline.align import align
from twin.pipeline.rests import gaps_at_rest
from twin.pipeline.screen import screen
from twin.pipeline.sensors import SensorNews, watch_sensors
from twin.pipeline.state import Observer


def observe(
    physics: AnyPhysics, observer: Observer, readings: Mapping[str, Series]
) -> tuple[Windows, Observer, list[SensorNews]]:
    """Readings are metric, and end on a window's edge."""
    aligned = align(physics.asset, readings, observer.readings)
    observer = observer.model_copy(update={"readings": aligned.readings})
    if not len(aligned.time_ms):
        return Windows(), observer, []
    screened = screen(physics, aligned, observer.samples)
    observer = observer.model_copy(update={"samples": screened.tail})
    if physics.rests:
        gaps, rests = gaps_at_rest(physics, screened, observer.rests)
        windows = Windows(screened.windows.time_ms, {**screened.windows.columns, **gaps})
        screened, observer = (
            replace(screened, windows=windows),
            observer.model_copy(update={"rests": rests}),
        )
    return watch_sensors(physics, screened, observer, _blamed(physics, screened.windows))


def _blamed(physics: AnyPhysics, windows: Windows) -> dict[str, Mask]:
    if not physics.suspects:
        return {}
    impossible = physics.impossible(physics.derive(means_of(physics, windows)))
    blamed: dict[str, Mask] = {}
    for reason, point in physics.suspects.items():
        if reason in impossible:
            blamed[point] = impossible[reason] | blamed.get(point, False)
    return blamed


def means_of(physics: AnyPhysics, windows: Windows) -> Columns:
    """What was measured in windows, without what was derived from it or concluded."""
    return {
        name: windows[name] for name in (*physics.asset.points, *physics.prepared, *physics.rests)
    }
