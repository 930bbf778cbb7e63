"""What a proposal cannot judge: heating, and several machines on one meter."""

from collections.abc import Sequence

import numpy as np

from twin.core.display import listed
from twin.core.units import Dimension, conversion
from twin.equipment.recognition import tags_of
from twin.onboarding.machines import ProposedAsset
from twin.onboarding.names import machine_in
from twin.onboarding.samples import spread_times, values_at
from twin.onboarding.signals import Signal
from twin.onboarding.unit_inference import UnitInference

# Our estimates. Lower ones take more machines that cool in winter for heating.
_HEATING_BELOW_C = 14.0
_HEATING_SHARE = 0.25
_MOST_SPREAD = 0.2
"""About the loss of efficiency that power and load alone can show in the field (our estimate)."""
_LEAST_SHARE, _FEWEST_SAMPLES = 0.05, 20
"""A set of running machines counts if it has this share of the samples, and this many."""
_SAMPLES, _MOST_SIGNALS, _MOST_NAMED = 2000, 64, 4
_TOTALS = ("power", "current", "chw_flow", "cw_flow")


def heats_unnoticed(asset: ProposedAsset, inferred: UnitInference) -> bool:
    """Whether it is a heat pump that heats, with points that would pass that off as cooling."""
    ends = asset.recognition.cooled_ends
    if not ends or "heatpump" not in tags_of([point.match for point in asset.points.values()]):
        return False
    if asset.points.keys() >= set(ends):
        return not inferred.swapped.isdisjoint(ends)
    return inferred.outdoor_c is not None and inferred.outdoor_c < _HEATING_BELOW_C


def heating_warning(asset: ProposedAsset, inferred: UnitInference) -> str | None:
    """For a machine that is seen to heat. Its supply and return may then be of water."""
    if inferred.heating_share < _HEATING_SHARE:
        return None
    for name in asset.recognition.cooled_ends:
        if "air" not in asset.points[name].match.tags:
            asset.points[name].warnings.append("if this is water, it serves only to show heating")
    return f"it heats in {inferred.heating_share:.0%} of its running, and heating is not judged"


def mark_plants(assets: Sequence[ProposedAsset], signals: Sequence[Signal]) -> list[str]:
    """Notes on each unnumbered machine of a kind of which the names tell of several.

    If its efficiency goes by which of them runs, it loses the points that a change of lead moves.
    """
    unnumbered = [asset for asset in assets if "power" in asset.points and not asset.identity]
    named = {signal: machine_in(signal.names[0]) or "" for signal in signals if unnumbered}
    notes = []
    for asset in unnumbered:
        kin = {s: name for s, name in named.items() if name.startswith(f"{asset.recognition.tag} ")}
        if len(machines := sorted(set(kin.values()))) < 2:
            continue
        text = f"the names tell of {listed(machines[:_MOST_NAMED])}. On one meter, "
        if (spread := _spread_by_lead(asset, list(kin)[:_MOST_SIGNALS])) > _MOST_SPREAD:
            text += (
                f"power for a load differs by {spread:.0%} with which of them runs. That would "
                "pass for a fault, so the plant's power and flow are not mapped, and not judged"
            )
            asset.points = {name: p for name, p in asset.points.items() if name not in _TOTALS}
            asset.keys["kind"] = asset.keys["kind"]._replace(warning=text)
        else:
            text += "they are judged together, and a change of lead can pass for a fault"
            asset.points["power"].warnings.append(text)
            notes.append(f"{asset.id}: {text}.")
    return notes


def _spread_by_lead(asset: ProposedAsset, parts: list[Signal]) -> float:
    """How much more power a load takes with the worst set of running machines than the best."""
    if "capacity" not in asset.points:
        return 0.0
    power, capacity = (asset.points[name] for name in ("power", "capacity"))
    times = spread_times({"power": power.match.signal.series}, _SAMPLES)
    metering = conversion(power.unit, Dimension.POWER).metering
    kw = values_at(power.match.signal.series, times, metering)
    load = values_at(capacity.match.signal.series, times)
    on = (kw > 0) & (load > 0)
    states = np.array([values_at(part.series, times)[on] > 0 for part in parts]).T
    _, sets, counts = np.unique(states, axis=0, return_inverse=True, return_counts=True)
    common = np.flatnonzero(counts >= max(_FEWEST_SAMPLES, _LEAST_SHARE * on.sum()))
    ratios = [float(np.median((kw[on] / load[on])[sets == one])) for one in common]
    return max(ratios) / min(ratios) - 1 if ratios else 0.0
