"""What tunes the diagnosis of water heaters. Our estimates, unless a source is given."""
# ruff: noqa: RUF009 (named tuples are immutable)

from collections.abc import Mapping
from dataclasses import dataclass

from twin.core.windows import HOUR_MS, MINUTE_MS
from twin.equipment.settings import Allowance, Coefficient, table


@dataclass(frozen=True)
class BalanceSettings:
    """Stricter limits give cleaner figures, from fewer windows."""

    lookback_ms: int = 12 * HOUR_MS
    settle_ms: int = 30 * MINUTE_MS
    lag_ms: int = 10 * MINUTE_MS
    """Standby starts this long after firing or a draw, and ends this long before one shows."""
    longest_step_ms: int = 35 * MINUTE_MS
    """A longer gap between samples may hide firing or a draw."""
    fewest_standby_hours: float = 2.0
    least_warming_k: float = 20.0
    """What the lookback must hold to give a cool-down constant, and a recovery efficiency."""
    usual_cooling_per_hour: float = 0.02
    """The share of its stored heat that a tank is taken to lose, where that is not measured."""
    least_draw_lps: float = 0.003
    draw_drop_k: float = 1.2
    fastest_cooling_k_per_h: float = 4.0
    """A draw is more flow, or a fall by more than a sensor's step plus the worst standby loss."""
    least_input_kw: Mapping[str, float] = table(electric=0.1, heat_pump=0.1, gas=1.0, oil=1.0)
    firing_rise_k: float = 0.3
    """It fires above what controls or a pilot take or, unmetered, if it warms this much a step."""
    hot_above_room_k: float = 10.0
    heating_kw: float = 1.0
    """It is in service above either."""


@dataclass(frozen=True)
class TankReferenceSettings:
    """Floors and drifts are fractions. Larger ones give fewer false alarms, and hide more."""

    usual_recovery: Mapping[str, float] = table(electric=1.0, gas=0.73, oil=0.7, heat_pump=3.0)
    """The means of the heaters of Palla (1979), and our estimate of a heat pump's COP."""
    usual_standby_share: float = 0.25
    """Of the input, where the volume or the input is not known."""
    cool_down: Allowance = Allowance(0.05, 0.03)
    recovery: Allowance = Allowance(0.025, 0.01)
    heat_pump_recovery: Allowance = Allowance(0.05, 0.05)
    one_sensor_factor: float = 1.6
    """On those floors, where a single sensor stands for all the tank's layers."""
    unmapped_floors: Mapping[str, float] = table(ambient_temp=0.15, water_flow=0.12)
    """Added in quadrature to the cool-down constant's, for each of these points that is missing."""
    cop_per_room_k: Coefficient = Coefficient(0.02, 0.003)
    unknown_room_floor: float = 0.15
    """How a heat pump's log COP follows the room; and its floor where the room is not measured."""
    distance_scales: Mapping[str, float] = table(mean_tank_temp=15.0, ambient_temp=8.0)


@dataclass(frozen=True)
class PersistenceSettings:
    """Stricter rules name a fault later, and take fewer odd nights for one."""

    history_windows: int = 288
    fewest_windows: int = 48
    least_share: float = 0.8
    least_size: float = 0.5
    """This share of at least so many measured windows must show this much of a reportable fault."""
    least_posterior: float = 0.1
    """Of a fault that persists, so that one good night does not clear it."""


BALANCE, REFERENCE, PERSISTENCE = BalanceSettings(), TankReferenceSettings(), PersistenceSettings()
