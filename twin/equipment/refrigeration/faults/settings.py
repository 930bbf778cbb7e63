"""The sensitivities that signatures share. Apart from the kind's settings, which load numpy."""
# ruff: noqa: RUF009 (named tuples are immutable)

from dataclasses import dataclass

from twin.equipment.settings import ByMedium


@dataclass(frozen=True)
class SensitivitySettings:
    """Our estimates, from the trade's rules of thumb."""

    cooling_per_condensing_k: float = -0.004
    cooling_per_liquid_k: float = -0.007
    cooling_per_evaporator_k: float = -0.033
    power_per_condensing_k: float = 0.024
    power_per_outdoor_coil_k: float = -0.015
    compression_per_liquid_k: float = 0.004
    """Fractions for each K that an approach widens: at a given speed, but the last at a load."""
    power_per_cooling: float = -0.8
    cooling_per_power: float = -0.9
    rise_per_cooling: float = 0.8
    rise_per_power: float = 0.2
    drop_per_cooling: float = 0.85
    drop_per_flow: ByMedium = ByMedium(water=-1.0, air=-0.65)
    current_per_power: float = 0.85
    """Ratios of fractional changes. A motor's power factor rises with its load. With less air, more
    of a wet coil's cooling dries it."""
    weight_error: float = 0.3
    """The standard deviation of each of the above, as a share of itself."""
    compressor_spread: float = 0.15
    """Of the discharge and oil temperatures, for each K that the circuit's temperatures move."""
    usual_rise_k: float = 4.0
    """Of the condenser's water, where it is not measured."""
    with_load: tuple[float, float] = (1.0, 0.3)
    """Mean and spread of the share of a temperature effect that follows the load, by default."""
    reportable_condenser_k: ByMedium = ByMedium(water=1.0, air=2.5)
    """The change of a condenser's temperatures that is just worth reporting."""


SENSITIVITY = SensitivitySettings()
