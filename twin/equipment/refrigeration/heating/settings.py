"""What tunes the recognition and the diagnosis of heating. All are our estimates."""

# ruff: noqa: RUF009 (named tuples are immutable)

from collections.abc import Mapping
from dataclasses import dataclass

from twin.core.windows import MINUTE_MS
from twin.equipment.settings import ByMedium, Coefficient, table


@dataclass(frozen=True)
class ModeSettings:
    """Looser limits recognise weaker heating, and may take two swapped sensors for it."""

    least_rise_k: ByMedium = ByMedium(water=0.3, air=2.0)
    least_entering_c: ByMedium = ByMedium(water=17.0, air=14.0)
    least_leaving_c: ByMedium = ByMedium(water=22.0, air=26.0)
    warmest_outdoor_c: float = 22.0
    """Air is heated if it rises so far, between such temperatures, with no warmer weather. Water
    is in any weather, since hot taps are served all year."""
    least_reversal_k: float = 8.0
    least_indoor_coil_c: float = 24.0
    """It heats, too, if the indoor coil is this far above the outdoor one, and this warm."""
    clear_drop_k: ByMedium = ByMedium(water=1.0, air=5.0)
    """With such a drop it cools, whatever its mode point says."""
    defrost_ms: int = 20 * MINUTE_MS
    warmest_defrost_c: float = 12.0
    """Running that follows heating this soon, or at the next sample, is a defrost in such weather.
    Longer hides more of a change to cooling."""
    warmest_chilled_c: float = 30.0
    """So is running that does not heat, in such weather, with warmer water than this."""


@dataclass(frozen=True)
class HeatingSettings:
    power_per_source_k: Coefficient = Coefficient(0.012, 0.008)
    """Log power for each K of outdoor air at one speed: denser vapour takes more."""
    approach_per_source_k: float = 0.15
    """The outdoor coil's approach widens with the heat that it takes."""
    mild_c: float = 7.0
    per_cold_k: Mapping[str, Coefficient] = table(
        delivered=Coefficient(0.025, 0.005),
        evaporator_approach=Coefficient(0.02, 0.004),
        condenser_approach=Coefficient(0.02, 0.006),
        liquid_approach=Coefficient(0.025, 0.012),
    )
    """For each K of colder air than that: a logarithm, or a share of a difference's median."""
    least_size_k: float = 2.0
    """Added to that median for a spread."""
    coil_floor_k: float = 0.2
    coil_floor_share: float = 0.07
    """That approach's floor. Humidity and frost move it between weeks in proportion to its size."""
    heat_per_coolant_k: float = -0.004
    heat_per_source_k: float = 0.027
    """Log heat delivered for each K of what is heated, and of outdoor air."""
    rating_c: Mapping[str, float] = table(
        outdoor_temp=7.0, return_air_temp=20.0, chw_entering_temp=40.0
    )
    """EN 14511's rating point in heating."""
    source_k: float = 7.0
    source_humidity: float = 75.0
    """Usual values: the outdoor coil's approach at full speed, and % RH outdoors."""
    expanded_liquid_k: float = 8.0
    """A liquid sensor this far below what is heated sits behind the expansion valve."""
    auxiliary_compression: float = 1.3
    auxiliary_power: float = 1.6
    """With more power than this over the expected, for its pressures or else at all, an electric
    heater is on. Lower values hide a failing compressor."""
    frost_c: tuple[float, ...] = (-15.0, -2.0, 3.0, 7.0)
    frost_risk: tuple[float, ...] = (0.3, 1.0, 1.0, 0.0)
    """By outdoor temperature: the coil is below freezing, and colder air carries less water."""
    frost: Mapping[str, Coefficient] = table(
        delivered=Coefficient(-0.03, 0.02),
        evaporator_approach=Coefficient(0.12, 0.04),
        condenser_approach=Coefficient(-0.03, 0.03),
    )
    other_frost: Coefficient = Coefficient(0.0, 0.04)
    """What frost adds on average at the greatest risk, in the units of `per_cold_k`."""
    frost_windows: int = 24
    frost_percentile: float = 15.0
    cleared_share: tuple[float, float] = (0.45, 0.7)
    """A defrost clears frost, but no dirt. So over these windows, this percentile of the coil's
    extra approach must be the second share of its mean for dirt; under the first it is frost."""


MODES, HEAT = ModeSettings(), HeatingSettings()
