"""A unit's samples as those of each circuit, and the totals of the whole unit."""

import numpy as np

from models.arrays import Array
from twin.equipment.base import Asset
from twin.equipment.physics import Columns
from twin.equipment.refrigeration import circuits
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.points import DUTY, LINE_UP, OTHER_DUTY
from twin.equipment.refrigeration.settings import SAMPLING


def _mapped(part: Asset, samples: Columns) -> Columns:
    """Worked-out points get their first source's readings here, and their own values later."""
    return {name: samples[point.origin or name] for name, point in part.points.items()}


def _state(part: Asset, samples: Columns) -> tuple[Array, Array]:
    """A status, which is a half in a mean over part of a run, and the duty."""
    sampler = part.physics().sampler
    running, setting = sampler.running(samples), samples.get("stage")
    if setting is None and "compressor_speed" in samples:
        setting = samples["compressor_speed"] / 100
    status = np.where((running == 1) & sampler.part_run(samples), 0.5, running)
    return status, running if setting is None else np.where(running == 0, 0.0, running * setting)


@np.errstate(divide="ignore", invalid="ignore")
def samples_by_part(unit: RefrigerationUnit, samples: Columns) -> dict[str | None, Columns]:
    every, whole = circuits.every_circuit(unit), unit.whole()
    own = {name: _mapped(each, samples) for name, each in every.items()}
    statuses, duties = np.array([_state(every[name], own[name]) for name in every]).swapaxes(0, 1)
    shared = _mapped(whole, samples)
    if unit.siblings:
        shared[OTHER_DUTY] = duties.sum(axis=0)
        if "estimated_power" in shared:  # its share of the meter, so that energy is counted once
            _, duty = _state(whole, shared)
            shared["estimated_power"] = samples["power"] * np.where(
                duty == 0, 0.0, duty / (duty + np.nan_to_num(shared[OTHER_DUTY]))
            )
        return {None: shared}

    on = statuses > 0
    partly = ((statuses < SAMPLING.full_status) & on).any(axis=0)
    totals = {f"{DUTY}{place}": duty for place, duty in enumerate(duties)} | {
        "running": np.where(partly, 0.5, np.where(on.any(axis=0), 1.0, statuses.sum(axis=0))),
        "stage": duties.sum(axis=0),
        LINE_UP: 2.0 ** np.arange(len(every)) @ np.ceil(statuses),
    }
    for name in (name for name, point in whole.points.items() if point.shared):
        if name not in totals:
            values = np.array([each[name] for each in own.values()])
            if name in ("fan_speed", "load_percent"):
                values = np.where(on, values, 0.0) / np.maximum(on.sum(axis=0), 1)
            totals[name] = values.sum(axis=0) / (len(own) if name == "compressor_speed" else 1)
        shared[name] = totals[name]
    parts: dict[str | None, Columns] = {}
    for name in unit.circuit_assets():
        others = np.delete(duties, list(every).index(name), axis=0)
        parts[name] = own[name] | ({OTHER_DUTY: others.sum(axis=0)} if len(others) else {})
    return parts | {None: shared}
