"""What tunes the diagnosis of cooling towers. All are our estimates."""
# ruff: noqa: RUF009 (named tuples are immutable)

from collections.abc import Mapping
from dataclasses import dataclass

from twin.core.windows import MINUTE_MS
from twin.equipment.physics import SteadyLimit
from twin.equipment.settings import Allowance, table


@dataclass(frozen=True)
class TowerScreenSettings:
    """Stricter limits keep out more that Merkel's model cannot take, and judge fewer windows."""

    off_at: Mapping[str, float] = table(fan_speed=5.0, power=0.02, water_flow=0.005, pump_speed=5.0)
    least_range_k: float = 0.5
    """It is off at or under any of these, in %, kW, L/s and K."""
    limits: Mapping[str, SteadyLimit] = table(
        water_entering_temp=SteadyLimit(1.0),
        water_leaving_temp=SteadyLimit(0.8),
        outdoor_wet_bulb=SteadyLimit(1.5),
        fan_speed=SteadyLimit(10.0),
        water_flow=SteadyLimit(0.12, relative=True),
        power=SteadyLimit(0.3, relative=True),
    )
    unchanged_ms: int = 90 * MINUTE_MS
    """Weather that has not moved for this long may be a stuck sensor, and is not relied on."""
    usual_error_k: float = 0.5
    worst_error_k: float = 1.5
    """How far under the wet bulb sound sensors put the cold water: often, and at worst."""
    freezing_wet_bulb_c: float = 1.0
    open_bypass_percent: float = 2.0
    """In colder air, towers are bypassed, heated or de-iced, which no point need show."""


@dataclass(frozen=True)
class TowerReferenceSettings:
    cold_water: Allowance = Allowance(0.15, 0.2)
    wet_bulb_mismatch: Allowance = Allowance(0.2, 0.1)
    """In K: for wind, recirculation and what the model misses; and between two humidity sensors."""
    range_spread: float = 0.05
    fans_spread: float = 0.3
    """Of the corrections to the model, in K for each K of range: alone, and for each log of fan
    power at full speed. Wider correct more, and extrapolate worse."""
    distance_scales: Mapping[str, float] = table(
        entering_wet_bulb=6.0,
        cooling_range=0.6,
        fan_speed=30.0,
        water_flow=0.3,
        pump_speed=25.0,
        cells=0.5,
        fan_loading=0.1,
        power=0.8,
    )
    """As `Reference.conditions`. The power counts only without a fan speed."""
    full_fan_percentile: float = 98
    fast_fan_percentile: float = 70
    """Of the baseline: taken as full fan power; and above which the design point is compared."""
    design_tolerance: float = 0.15
    design_error_k: float = 0.5
    """The day-one interval, as a share of capability plus K. A weaker baseline gets a warning."""


@dataclass(frozen=True)
class TowerAttributionSettings:
    history_windows: int = 192
    least_scatter_k: float = 0.15
    """More windows, or less assumed scatter, tell a sensor from the tower with more confidence."""
    recent_windows: int = 24
    agreement_k: float = 1.0
    """Two wet bulbs disagree if the median of their last windows differs by more than this."""
    humidity_odds: float = 0.6
    thermometer_odds: float = 0.007
    """Against a weak tower. A wick dries nearly as often as a tower fouls. A thermometer is seldom
    out by a kelvin, nor is a wet bulb that a second sensor confirms."""
    weak_capability: float = 0.7
    """The share of its capability at which a weak tower's pattern is worked out."""


@dataclass(frozen=True)
class TowerCostSettings:
    evaporating_c: float = 5.0
    least_lift_k: float = 20.0
    """Of the machines served. A smaller lift makes each K of warm water cost more."""
    most_returned: float = 0.9
    most_saving: float = 0.5
    """Caps for near-zero loads: on the K of cold water for each K of hot, and on power saved."""


SCREEN, REFERENCE = TowerScreenSettings(), TowerReferenceSettings()
ATTRIBUTION, COST = TowerAttributionSettings(), TowerCostSettings()
