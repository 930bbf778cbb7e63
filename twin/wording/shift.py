"""Why a machine is unlike its baseline, where that is no fault."""

from twin.core.display import Display
from twin.equipment.base import Asset
from twin.pipeline.causes import REPAIR, sensor_of
from twin.pipeline.state import Support
from twin.wording.data import bias

_NOTABLE_SAVING = 0.02


def explanation(asset: Asset, support: Support, display: Display) -> str:
    changed = support.changed or ""
    saving = ""
    if support.excess < -_NOTABLE_SAVING:
        saving = f", and uses {-100 * support.excess:.0f} % less energy for its duty"
    if changed.startswith(REPAIR):
        repaired = asset.fault(changed.removeprefix(REPAIR))
        otherwise = "".join(
            f" If nobody has worked on it, check for {fault.title.lower()} before recalibrating."
            for fault in asset.faults()
            if fault.undoes == repaired.name and not fault.takes_a_visit
        )
        return (
            f"It is better than its baseline{saving}. It may have been repaired, with a fault such "
            f"as {repaired.title.lower()} learnt as normal.{otherwise}"
        )
    if (point := sensor_of(changed)) and support.sensor_error is not None:
        reads = bias(
            asset, point, support.sensor_error, display, ("higher than before", "lower than before")
        )
        return f"{reads}, after a sudden change. It may have been replaced or rescaled."
    return f"It changed in one step, in a way that fits no fault{saving}. Is it run differently?"
