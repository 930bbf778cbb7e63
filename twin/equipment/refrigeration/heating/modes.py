"""Cooling, heating or defrost: from the temperatures, or else from a `mode` point."""

from collections.abc import Mapping

import numpy as np

from connectors.modes import MODE_CODES
from models.arrays import Array, IntArray, Mask
from twin.equipment.base import Point
from twin.equipment.physics import SampleModes
from twin.equipment.refrigeration.heating.settings import MODES
from twin.equipment.refrigeration.points import LINE_UP

HEATING_CODE = -1.0
"""Codes above 0 are a plant's line-ups."""


def shows_heating(samples: Mapping[str, Array], ends: tuple[str, str], water: bool) -> Mask | bool:
    """`ends` are the temperatures of the building's air or water, in and out."""
    heating: Mask | bool = False
    if ends[0] in samples and ends[1] in samples:
        entering, leaving = samples[ends[0]], samples[ends[1]]
        heating = leaving - entering > MODES.least_rise_k.of(water)
        if heating.any():
            heating &= entering > MODES.least_entering_c.of(water)
            heating &= leaving > MODES.least_leaving_c.of(water)
            if not water and "outdoor_temp" in samples:
                heating &= ~(samples["outdoor_temp"] > MODES.warmest_outdoor_c)
    if "evaporating_temp" in samples:
        indoor = samples["evaporating_temp"]
        outdoor = samples.get("condensing_temp", samples.get("outdoor_temp", np.nan))
        warm = indoor > np.maximum(outdoor + MODES.least_reversal_k, MODES.least_indoor_coil_c)
        if "condensing_temp" not in samples:  # a coil at rest is as warm as the room
            warm &= indoor > samples.get(ends[0], np.nan) + MODES.least_rise_k.air
        heating = heating | warm
    return heating


def _shows_cooling(samples: Mapping[str, Array], ends: tuple[str, str], water: bool) -> Mask:
    """The air or water drops; or the indoor coil is below it, and the outdoor one is warm."""
    names = (*ends, "evaporating_temp", "condensing_temp", "outdoor_temp")
    unknown = np.full(len(samples["mode"]), np.nan)
    entering, leaving, indoor, outdoor, air = (samples.get(name, unknown) for name in names)
    clear_k = MODES.clear_drop_k.of(water)
    # A controller's own evaporating temperature is always cold, but in heating under the air's.
    not_a_source = (indoor > air) | (air > MODES.warmest_outdoor_c)
    by_coils = (entering - indoor > clear_k) & (outdoor > air) & not_a_source
    return np.where(np.isnan(leaving), by_coils, entering - leaving > clear_k)


def stated(point: Point, readings: Array, mode: str) -> Mask:
    """Where a mode point says so: by a common word, or by a number that the site file lists."""
    listed = dict(point.codes)
    codes = [code for code, name in listed.items() if name == mode]
    return np.isin(readings, codes if MODE_CODES[mode] in listed else [*codes, MODE_CODES[mode]])


def sample_modes(
    time_ms: IntArray,
    samples: Mapping[str, Array],
    running: Array,
    ends: tuple[str, str],
    water: bool,
    point: Point | None,
) -> SampleModes | None:
    """The temperatures overrule the point, which tells where they do not."""
    on = running == 1
    heating, nowhere = on & shows_heating(samples, ends, water), np.zeros(len(on), bool)
    defrosting = contradicted = nowhere
    if water and ends[1] in samples and "outdoor_temp" in samples:
        cold = samples["outdoor_temp"] <= MODES.warmest_defrost_c
        defrosting = on & ~heating & cold & (samples[ends[1]] > MODES.warmest_chilled_c)
    if point:
        says = {mode: on & stated(point, samples["mode"], mode) for mode in MODE_CODES}
        cooling = _shows_cooling(samples, ends, water)
        contradicted = (says["cooling"] & heating) | (says["heating"] & cooling)
        heating, defrosting = heating | (says["heating"] & ~cooling), defrosting | says["defrost"]
    if not (heating.any() or defrosting.any() or contradicted.any() or LINE_UP in samples):
        return None
    last_ms = np.maximum.accumulate(np.where(heating, time_ms, -(2**62)))
    lately = (time_ms - last_ms <= MODES.defrost_ms) | np.append(False, heating[:-1])
    mild = samples.get("outdoor_temp", np.nan) > MODES.warmest_defrost_c
    defrosting = defrosting | (on & ~heating & lately & np.logical_not(mild))
    codes = np.where(heating | defrosting, HEATING_CODE, samples.get(LINE_UP, 0.0))
    return SampleModes(np.where(on, codes, np.nan), defrosting, contradicted & ~defrosting)
