"""What tunes the checks that need no baseline. Our estimates, unless a source is given.

They are for gross cases: a tighter limit finds more, and accuses machines that work as designed.
"""
# ruff: noqa: RUF009 (named tuples are immutable)

from dataclasses import dataclass
from typing import NamedTuple

from twin.equipment.operation import Persistence
from twin.equipment.settings import ByMedium


@dataclass(frozen=True)
class SharedSettings:
    clearing_margin: float = 0.15
    """An open finding's limit is this much stricter, so that it does not come and go."""
    near_peak: float = 0.7
    """Without a rating, a day's load is high from this share of the highest day's so far."""
    warm_coolant_c: ByMedium = ByMedium(water=24.0, air=25.0)
    """With cooler water or air at the condenser, a light load may be the weather's doing."""


class CyclingLimit(NamedTuple):
    starts_a_day: float
    run_minutes: float
    """The shortest mean run."""


@dataclass(frozen=True)
class CyclingSettings:
    persistence: Persistence = Persistence(least_hours=6, days_to_open=2, days_to_clear=3)
    large: CyclingLimit = CyclingLimit(30, 10.0)
    """Screws and centrifugals. Trane's CVGF manual sets its restart inhibit to one start in 20
    minutes: that protects the motor, and daily running should stay far from it."""
    small: CyclingLimit = CyclingLimit(120, 4.0)
    """Other compressors. A thermostat of three cycles an hour makes 72, of 5 minutes or more."""
    fewest_starts: float = 12.0
    """In a day, for their mean run to count."""
    large_kw: float = 50.0
    """A chiller of unknown type has a large compressor if it draws this much while it cycles."""
    longest_step_minutes: float = 10.0
    """Slower logging misses starts."""


@dataclass(frozen=True)
class DeltaTSettings:
    persistence: Persistence = Persistence(least_hours=3, days_to_open=5, days_to_clear=5)
    high_load: float = 0.5
    high_draw: float = 0.7
    """Shares of the rating: of metered cooling, and of power or per cent load, which fall less."""
    least_share: float = 0.55
    """Of the drop that the design flow gives at that load."""
    warm_mean_k: float = 2.0
    """The least mean drop of a warm, busy day, where the load's share of the rating is unknown."""
    blind_mean_k: float = 1.6
    blind_days: int = 14
    """The same and its days, where the weather is unknown too: 30 % of the usual design."""
    fair_k: float = 2.7
    fair_share: float = 0.1
    """A day passes that has half the usual design's drop for this share of its hours."""


@dataclass(frozen=True)
class SetpointSettings:
    persistence: Persistence = Persistence(least_hours=3, days_to_open=2, days_to_clear=5)
    pull_down_hours: float = 2.0
    missed_hours: float = 3.0
    """A day fails with so many hours above the dead band, after the pull-down from each start."""
    modulating_band_k: float = 1.5
    staged_band_k: float = 2.5
    """Of leaving water. A step of a two-stage chiller moves it by half the design drop."""
    air_band_k: float = 3.0
    """Return air is often a kelvin or two above the room, and supply air swings with the stages."""
    flat_out_percent: float = 80.0
    """A split that reports less speed or load is holding back, as in a setback."""


@dataclass(frozen=True)
class HeatBalanceSettings:
    persistence: Persistence = Persistence(least_hours=3, days_to_open=3, days_to_clear=3)
    least_change_k: float = 1.5
    """Of one of the two waters. Below it, the sensors' own errors dominate."""
    meter_error: float = 0.15
    sensor_error_k: float = 0.2
    power_error: float = 0.25
    """The allowance adds up: two flow meters at 5 to 10 % each, a pair of sensors on each water,
    and the share of the power that a healthy chiller of ASHRAE RP-1043 leaves unaccounted for."""
    power_per_cooling: float = 0.2
    """Where power is not metered."""
    least_ratio: float = 0.15
    """Of condenser rise to evaporator drop. It would take eight times the evaporator's flow in
    the condenser. There is no highest: head pressure control throttles the condenser at will."""
    first_days: int = 3
    usual_ratio: float = 1.2
    """That of equal flows. First days with more had a throttled condenser, and count as this."""
    fallen_to: float = 0.6
    drop_grown_to: float = 1.3
    """Over the first days' ratio and drop. Variable flow lowers the ratio, with no larger drop."""


@dataclass(frozen=True)
class EfficiencySettings:
    persistence: Persistence = Persistence(least_hours=3, days_to_open=3, days_to_clear=3)
    class_cop: ByMedium = ByMedium(water=4.5, air=2.8)
    """The lowest full-load minimums of ASHRAE 90.1, as AHRI quoted them to the California Energy
    Commission on 31 October 2011: 0.78 kW/ton, and an EER of 9.562 with the fans."""
    rated_coolant_c: ByMedium = ByMedium(water=30.0, air=35.0)
    rated_chilled_c: float = 7.0
    """A larger lift lowers the expected COP. A smaller one does not raise it."""
    above_class: float = 1.5
    above_nameplate: float = 1.4
    """Power over the expected. They leave room for part load, meters, and pumps on the meter."""
    least_load: float = 0.4
    least_draw: float = 0.7
    """Shares of the rated capacity, or of the rated power, from which kW/ton is judged."""
    least_drop_k: float = 1.0
    """Below it, the sensors' errors are too much of the capacity."""


SHARED = SharedSettings()
CYCLING = CyclingSettings()
DELTA_T = DeltaTSettings()
SETPOINT = SetpointSettings()
HEAT_BALANCE = HeatBalanceSettings()
EFFICIENCY = EfficiencySettings()
