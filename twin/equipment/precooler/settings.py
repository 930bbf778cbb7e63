"""What tunes the diagnosis of pre-coolers. All are our estimates."""
# ruff: noqa: RUF009 (named tuples are immutable)

from collections.abc import Mapping
from dataclasses import dataclass

from models.constants import POWER_PER_KELVIN
from twin.equipment.settings import Allowance, Coefficient, table


@dataclass(frozen=True)
class PrecoolerScreenSettings:
    """Stricter limits leave fewer windows to judge. The steady limits are the machine's own."""

    least_power_kw: float = 0.2
    idle_power: float = 0.15
    """The machine is off at this power, and idle under this share of the expected."""
    least_depression_k: float = 2.0
    """Under it, the errors of the sensors swamp the effectiveness."""
    least_spraying: float = 0.5
    least_coverage: float = 0.5
    """Shares: of a window, to give a spray flow; and of the baseline, to make a proxy signal."""


@dataclass(frozen=True)
class ProxySettings:
    """In K of air at the coil. Wider priors follow more machines, and extrapolate worse."""

    per_kelvin: Mapping[str, float] = table(
        machine_discharge_pressure=0.025, machine_power=POWER_PER_KELVIN
    )
    """In the logarithm. The other proxy signals are temperatures, which follow one for one."""
    least_slope: float = 0.25
    """The share of that slope under which a fitted one is not believed."""
    spreads: Mapping[str, float] = table(
        outdoor=0.08, precooling=0.3, air_squared=0.005, duty_squared=6.0, duty_air=0.2
    )
    duty: Coefficient = Coefficient(8.0, 15.0)
    chilled: Coefficient = Coefficient(0.2, 0.3)
    """By term: for each K, and each log of the machine's load."""
    power_duty: Coefficient = Coefficient(40.0, 15.0)
    power_outdoor_spread: float = 0.3
    """What replaces two of them where the proxy signal is the power."""
    floors_k: Mapping[str, float] = table(machine_power=0.8, exhaust_dry_bulb=1.0, other=0.3)
    floor_per_noise: float = 3.0
    """Floors, which the drifts equal; and their ratio to the noise that the first fit assumes."""
    fewest_windows: int = 12
    """Of spraying, to learn an effectiveness. Fewer give a baseline sooner, and a noisier one."""


@dataclass(frozen=True)
class PrecoolerReferenceSettings:
    spray_flow: Allowance = Allowance(0.05, 0.04)
    idle_flow_floor: float = 0.03
    """As fractions of the spray flow."""
    depression_spread: float = 0.7
    """Log flow for each log of depression, for controllers that meter the water to the weather."""
    distance_scales: Mapping[str, float] = table(outdoor_temp=5.0, precooling=4.0)
    machine_scales: Mapping[str, float] = table(stage=0.34, compressor_speed=20.0, power=0.3)
    """As `Reference.conditions`. The machine's count where the proxy signal is one of its own."""
    plausible_percent: tuple[float, float] = (15.0, 110.0)
    """A baseline with an effectiveness outside these gets a warning."""
    less_spray: Coefficient = Coefficient(-0.3, 0.03)
    less_spray_odds: float = 0.5
    """The change of log flow when a controller sprays less, which is no fault; and its odds."""


SCREEN, PROXY, REFERENCE = PrecoolerScreenSettings(), ProxySettings(), PrecoolerReferenceSettings()
