"""What `init` says of a machine that heats."""

from twin.equipment.base import HEATING
from twin.equipment.recognition import tags_of
from twin.onboarding.machines import ProposedAsset
from twin.onboarding.samples import LEAST_HEATING
from twin.onboarding.unit_inference import UnitInference

_HEATING_BELOW_C = 14.0
"""Higher takes more machines that cool in winter for heating (our estimate)."""


def is_named_heat_pump(asset: ProposedAsset) -> bool:
    return "heatpump" in tags_of([point.match for point in asset.points.values()])


def heats(inferred: UnitInference) -> bool:
    return inferred.heating_share > LEAST_HEATING


def heats_unnoticed(asset: ProposedAsset, inferred: UnitInference) -> bool:
    """Whether it is a heat pump that heats, with points that would pass that off as cooling."""
    ends = asset.recognition.cooled_ends
    if not ends or not is_named_heat_pump(asset) or heats(inferred) or "mode" in asset.points:
        return False
    if asset.points.keys() >= set(ends):
        return not inferred.swapped.isdisjoint(ends)
    return inferred.outdoor_c is not None and inferred.outdoor_c < _HEATING_BELOW_C


def heating_warning(inferred: UnitInference) -> str | None:
    """For a machine that is seen to heat, and lacks a point for that to be judged."""
    if heats(inferred) and (reason := inferred.asset.in_mode(HEATING).not_judged()):
        share = f"{inferred.heating_share:.0%}"
        return f"it heats in {share} of its running, which cannot be judged: {reason}"
    return None
