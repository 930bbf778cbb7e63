"""A machine's nameplate, and the components that sizing derives from it."""

from dataclasses import dataclass
from typing import Literal

from models.arrays import Values
from models.constants import WATER_HEAT
from models.cycle import envelope
from models.cycle.compressor import CompressorType, Efficiencies, Traits
from models.fouling.fan import Fan
from models.refrigerants import Refrigerant

Medium = Literal["air", "water"]
Expansion = Literal["capillary", "thermostatic", "electronic"]

KW_PER_K = {"air": 1.16, "water": WATER_HEAT}
"""Heat capacity rate, kW/K, of 1 m³/s of air or 1 L/s of water."""


@dataclass(frozen=True)
class Surface:
    """How an exchanger's heat transfer is made up."""

    outer_share: float
    """Of the resistance at rating, the part on the side of the air or water."""
    outer_exponent: float
    inner_exponent: float
    """Each side's coefficient goes with its flow to this power."""
    single_phase: float
    """The coefficient where liquid is subcooled or vapour superheated, over the two-phase one."""


@dataclass(frozen=True)
class ChargeShares:
    """Where the charge sits at rating. What is left over is dissolved in the oil."""

    subcooled: float = 0.2
    """The share held as liquid in the condenser: about the leak at which subcooling ends."""
    condensing: float = 0.35
    evaporating: float = 0.15
    liquid_line: float = 0.22


@dataclass(frozen=True)
class Volumes:
    """Internal volumes, in litres."""

    condenser: float
    subcooler: float
    """That of the condenser if all of it were flooded: more than its own where it has a sump."""
    evaporator: float
    liquid_line: float


@dataclass(frozen=True, kw_only=True)
class Nameplate:
    """One circuit at one known operating point. Sizing fills what is None with typical values."""

    capacity_kw: float
    power_kw: float | None = None
    """With the fans, without pumps."""
    cop: float | None = None
    condenser: Medium = "air"
    evaporator: Medium = "air"
    heating: bool = False
    """Whether the condenser heats the building, and the evaporator takes its heat outdoors."""
    expansion: Expansion = "thermostatic"
    compressor: CompressorType = "scroll"
    stages: tuple[float, ...] = (1.0,)
    """The speed at each stage, rising. If `variable`, the first is the least."""
    variable: bool = False
    charge_kg: float | None = None
    fan_control_c: float | None = None
    """The condensing temperature under which the condenser's flow is throttled, if it is."""

    speed: float = 1.0
    coolant_c: float | None = None
    chilled_c: float | None = None
    humidity: float = 47.0
    condensing_c: float | None = None
    """Bubble point."""
    evaporating_c: float | None = None
    """Dew point."""
    subcooling_k: float | None = None
    superheat_k: float | None = None
    condenser_flow: float | None = None
    evaporator_flow: float | None = None
    """m³/s of air, or L/s of water."""
    condenser_fan_kw: float | None = None
    evaporator_fan_kw: float | None = None

    valve_opening: float = 0.55
    """The share of its area that is open at rating. Makers leave a reserve for low head."""
    valve_band_k: float | None = None
    """The superheat that takes the valve from shut to wide open."""
    traits: Traits | None = None
    efficiencies: Efficiencies | None = None
    condenser_surface: Surface | None = None
    evaporator_surface: Surface | None = None
    inventory: ChargeShares | Volumes = ChargeShares()

    @property
    def coolant_range_c(self) -> tuple[float, float]:
        return (envelope.HEATED_C if self.heating else envelope.COOLANT_C)[self.condenser]

    @property
    def chilled_range_c(self) -> tuple[float, float]:
        return (envelope.SOURCE_C if self.heating else envelope.CHILLED_C)[self.evaporator]


@dataclass(frozen=True)
class Exchanger:
    medium: Medium
    ua_kw_k: Values
    """Overall conductance when clean, at rated flows, and with two phases throughout."""
    flow: float
    surface: Surface
    fan_kw: float
    fan: Fan


@dataclass(frozen=True)
class Compressor:
    swept_m3_s: float
    efficiencies: Efficiencies
    efficiency_factor: float
    traits: Traits


@dataclass(frozen=True)
class Valve:
    area: float
    """Flow coefficient when wide open: kg/s over √(density in kg/m³ × pressure drop in kPa)."""
    static_superheat_k: float
    band_k: float | None
    """The superheat that takes it from shut to wide open. None for a capillary."""


@dataclass(frozen=True)
class Rating:
    """The operating point that a machine was sized at."""

    coolant_c: float
    chilled_c: float
    condensing_c: float
    evaporating_c: float
    subcooling_k: float
    superheat_k: float
    power_kw: float
    mass_flow_kg_s: float
    discharge_kpa: float
    liquid_kw_k: float
    vapour_kw_k: float
    """The heat capacity rates of the subcooled liquid and of the superheated vapour."""
    superheated_area: float = 0.1
    subcooled_area: float = 0.1


@dataclass(frozen=True, eq=False)
class Machine:
    """One refrigerant circuit, as `sizing.size` makes it."""

    fluid: Refrigerant
    plate: Nameplate
    rating: Rating
    compressor: Compressor
    condenser: Exchanger
    evaporator: Exchanger
    valve: Valve
    volumes: Volumes
    charge_kg: float
    dissolved_kg: float
