"""What a proposal cannot judge: heating, and several machines on one meter."""

from collections.abc import Sequence

from twin.core.display import listed
from twin.equipment.recognition import tags_of
from twin.onboarding.machines import ProposedAsset
from twin.onboarding.names import machine_in
from twin.onboarding.signals import Signal
from twin.onboarding.unit_inference import UnitInference

# Our estimates. Lower ones take more machines that cool in winter for heating.
_HEATING_BELOW_C = 14.0
_HEATING_SHARE = 0.25
_MOST_NAMED = 4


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


def warn_of_shared_meters(assets: Sequence[ProposedAsset], signals: Sequence[Signal]) -> list[str]:
    """Marks the power of each unnumbered machine of a kind of which the names tell of several."""
    unnumbered = [
        asset
        for asset in assets
        if "power" in asset.points and not any(" " in t for t in asset.points["power"].match.tokens)
    ]
    named = {machine_in(signal.names[0]) for signal in signals} if unnumbered else set()
    notes = []
    for asset in unnumbered:
        kin = sorted(one for one in named if one and one.startswith(f"{asset.recognition.tag} "))
        if len(kin) > 1 and not asset.identity:
            warning = (
                f"the names tell of {listed(kin[:_MOST_NAMED])}. On one meter they are judged "
                "only together, and a change of lead looks like a change of efficiency"
            )
            asset.points["power"].warnings.append(warning)
            notes.append(f"{asset.id}: {warning}.")
    return notes
