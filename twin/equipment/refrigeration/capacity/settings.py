"""What tunes the estimates of capacity. Our estimates, unless a source is given."""
# ruff: noqa: RUF009 (named tuples are immutable)

from dataclasses import dataclass

from twin.equipment.settings import ByMedium


@dataclass(frozen=True)
class OwnPowerSettings:
    """For the capacity that follows from a split's own power."""

    fan_share: float = 0.105
    """Of the rated power: the cycle model's outdoor fan, and half of its indoor fan, which only
    some meters include. More understates a machine whose meter is on the compressor."""
    usual_cop: float = 3.3
    most_fan_share: float = 0.35
    """At rating, where only the capacity is rated; and the fans' limit, of the power drawn."""
    best_pressure_ratio: float = 2.6
    """At which a compressor for air conditioning is most efficient."""


@dataclass(frozen=True)
class DeliverySettings:
    """For what a faulty machine still delivers."""

    saturated_k: tuple[float, float] = (2.0, 3.0)
    saturated_share: tuple[float, float] = (0.5, 0.75)
    """Vapour may leave the condenser if subcooling is under the first of each, in K and as a share
    of the expected, and does not above the second. Sound sensors read 0 as up to 1.5 K."""
    leaks: tuple[float, ...] = (0.0, 0.25, 0.32, 0.39, 0.46)
    """The levels at which the matched cycle is solved."""
    usual_gain: float = 1.1
    usual_drop_exponent: float = 1.2
    """Where it cannot be. A condenser that holds no liquid rejects the gain times its approach's
    ratio (to a power, by the cycle). The capacity goes with this power of the air's drop."""
    difference_error_k: float = 0.4
    error: float = 0.04
    """Standard deviations of a temperature difference, and of the share of the capacity that
    follows from a true one. They weigh the condenser's estimate against the air's."""
    starved_superheat_k: float = 4.0
    """With this much more than expected, it has lost capacity."""
    coil_per_k: float = 1.5
    capacity_per_k: float = 0.04
    """Log cooling for each K of evaporating temperature: a wet coil's, times its approach to the
    dry bulb; and a compressor's."""


@dataclass(frozen=True)
class AvailableSettings:
    """Errors are standard deviations of a logarithm. Smaller ones tell more, and miss more."""

    rating_error: float = 0.06
    """AHRI 550/590 and EN 14511 allow 5 to 8 %, and a site's flows are not the laboratory's."""
    inverter_error: float = 0.12
    """A variable-speed split is rated under its full speed."""
    percent_error: float = 0.12
    """Of a rating that is inferred from a panel's per cent load."""
    heating_per_cooling: float = 1.1
    heating_error: float = 0.15
    """A heat pump's rated heat over its rated cooling."""
    metered_error: float = 0.04
    unmetered_error: float = 0.12
    """Of the output: by a heat meter or water's metered flow; and by anything else."""
    full_speed_error: float = 0.02
    speed_error: float = 0.12
    """Of scaling the baseline's output to full speed: at the least, and for each log of speed."""
    offset_k: float = 0.3
    """Between the sensors at the two ends of the building's air or water."""
    fast_share: float = 0.8
    """It is scaled from the windows with at least this share of the baseline's highest speed."""
    greatest_percentile: float = 99.0
    """It can deliver at least this percentile of what it did in the baseline."""
    per_outdoor_k: float = 0.004
    per_indoor_k: float = 0.008
    humidity_error: float = 0.03
    frost_error: float = 0.04
    """Of the cycle's change with the conditions; for an unmeasured humidity; and for frost."""
    outdoor_reach_k: float = 14.0
    indoor_reach_k: ByMedium = ByMedium(water=5.0, air=4.0)
    humidity_reach: float = 15.0
    """The cycle is solved this far to each side of the baseline's medians."""
    valve_reserve: float = 2.0
    """Over the valve matched to part load, since a real one is sized for full load."""


OWN_POWER, DELIVERY, AVAILABLE = OwnPowerSettings(), DeliverySettings(), AvailableSettings()
