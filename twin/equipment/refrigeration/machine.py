"""The keys, points and faults that chillers and splits share."""

import re
from dataclasses import replace
from functools import cache
from typing import Annotated, ClassVar, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from models.refrigerant_data import REFRIGERANTS, canonical_name
from twin.core.points import GLOSSARY, POWER, difference
from twin.core.tables import suggestion
from twin.core.units import Dimension
from twin.core.values import Mass, Power, amount
from twin.equipment.base import Asset, Circuit, RatedCycle
from twin.equipment.fault import Fault
from twin.equipment.refrigeration import stand_ins
from twin.equipment.refrigeration.catalogue import CatalogueEntry
from twin.equipment.refrigeration.faults import FAULTS
from twin.equipment.refrigeration.faults.response import CHILLED, COOLANT, CircuitFault

_ENDS = (
    ("chw_entering_temp", "chw_leaving_temp"),
    ("cw_entering_temp", "cw_leaving_temp"),
    ("return_air_temp", "supply_air_temp"),
    ("suction_pressure", "discharge_pressure"),
    ("evaporating_temp", "condensing_temp"),
)
"""Pairs of points that cannot be one sensor."""
MEASURED_LOADS = ("capacity", "evaporator_drop")
"""Load variables that measure the cooling delivered, best first."""
WET_BULB = "outdoor_wet_bulb"
_RATED_AMPS = re.compile(r"(?<![a-z])([rf]la|amps?|current)(?![a-z])", re.IGNORECASE)
OFF_CYCLE_PAIRS = {
    "resting_liquid": ("liquid_temp", "outdoor_temp"),
    "resting_drop": ("return_air_temp", "supply_air_temp"),
}
"""Off-cycle offsets, by their stored names: the first point less the second, while it is off."""

POINTS = (
    "power",
    "current",
    "load_percent",
    "running",
    "stage",
    "compressor_speed",
    "capacity",
    "condenser_fan_power",
    "fan_speed",
    "outdoor_temp",
    "outdoor_rh",
    "outdoor_wet_bulb",
    "cw_entering_temp",
    "cw_leaving_temp",
    "cw_flow",
    "suction_pressure",
    "discharge_pressure",
    "evaporating_temp",
    "condensing_temp",
    "suction_temp",
    "discharge_temp",
    "liquid_temp",
    "subcooling",
    "superheat",
    "condenser_approach",
    "evaporator_approach",
)
QUANTITIES = GLOSSARY | {
    "compression_power": POWER.called("power for these pressures"),
    "estimated_power": POWER.called("power estimated from the current"),
    "condenser_air_temp": GLOSSARY["outdoor_temp"].called("air entering the condenser"),
    "condenser_rise": replace(difference("condenser water rise"), relative=True),
    "evaporator_drop": replace(difference("temperature drop over the evaporator"), relative=True),
    "liquid_approach": difference("liquid approach"),
    "resting_liquid": difference("liquid above the outdoor air while off"),
    "resting_drop": difference("return above supply air while off"),
    "discharge_excess": difference("discharge above ideal compression"),
}
_SENSOR_FOR = {
    "condensing_temp": "discharge_pressure",
    "evaporating_temp": "suction_pressure",
    "condenser_air_temp": "outdoor_temp",
    "condenser_rise": "cw_leaving_temp",
    "condenser_approach": "discharge_pressure",
    "liquid_approach": "liquid_temp",
    "evaporator_approach": "suction_pressure",
    "evaporator_drop": "supply_air_temp",
    "discharge_excess": "discharge_temp",
}


def _known_refrigerant(text: str) -> str:
    name = canonical_name(text)
    if name is None:
        raise ValueError(
            f'"{text}" is not a supported refrigerant. {suggestion(text, REFRIGERANTS)}'
        )
    return name


@cache
def _for_points(
    fault: Fault, roles: tuple[tuple[str, str], ...], logged: frozenset[str], water_cooled: bool
) -> Fault:
    """The fault, with each role in its `needs` replaced by the point that plays it.

    `logged` has the approaches that are mapped, each of which is enough for some faults.
    """
    points, approach = dict(roles), fault.approach
    if water_cooled and isinstance(fault, CircuitFault):
        if points[COOLANT] == WET_BULB:  # against which a warm tower looks like these faults
            points[COOLANT] = "cw_leaving_temp" if approach else "cw_entering_temp"
        approach = approach or fault.by_panel
    needs = tuple(tuple(points.get(q, q) for q in each) for each in fault.needs)
    return replace(fault, needs=(*needs, (approach,)) if approach in logged else needs)


class RefrigerationUnit(Asset):
    """One refrigerant circuit. Describe each circuit of a larger unit as an asset."""

    refrigerant: Annotated[str, AfterValidator(_known_refrigerant)] | None = None
    condenser: Literal["air", "water"] | None = None
    compressor: Literal["scroll", "reciprocating", "rotary", "screw", "centrifugal"] | None = None
    expansion: Literal["capillary", "thermostatic", "electronic"] | None = None
    capacity_control: Literal["fixed", "staged", "variable"] | None = None
    rated_capacity_kw: Power | None = Field(None, alias="rated_capacity")
    rated_power_kw: Power | None = Field(None, alias="rated_power")
    charge_kg: Mass | None = Field(None, alias="charge")
    voltage_v: Annotated[float, Field(ge=90, le=15_000), amount(Dimension.VOLTAGE)] | None = Field(
        None, alias="voltage"
    )
    catalogue: list[CatalogueEntry] = Field(default_factory=list, max_length=500)

    chilled: ClassVar[str]
    """The point that the evaporator works against."""
    evaporator_ends: ClassVar[tuple[str, str]]
    """The temperatures of the air or water that enters the evaporator, and that leaves it."""
    cools_air: ClassVar[bool]
    preset: ClassVar[str]
    """As in `Circuit`."""

    quantities = QUANTITIES
    headline = ("power", "capacity", "cop")
    all_faults = FAULTS

    @model_validator(mode="after")
    def _tells_when_it_runs(self) -> Self:
        signs = {
            "power",
            "current",
            "load_percent",
            "running",
            "stage",
            "compressor_speed",
            "capacity",
        }
        pairs = (set(ends) for ends in _ENDS if "cw_entering_temp" not in ends)
        if not signs & self.points.keys() and not any(pair <= self.points.keys() for pair in pairs):
            raise ValueError(
                "no point tells when the machine runs. Map power, running or stage, both "
                "pressures, or the evaporator's entering and leaving temperatures"
            )
        return self

    @model_validator(mode="after")
    def _has_two_ends(self) -> Self:
        for ends in _ENDS:
            first, second = (self.points.get(name) for name in ends)
            if first and first == second:
                raise ValueError(
                    f'{" and ".join(ends)} both read "{first.address}". Give each its own `from`'
                )
        return self

    @property
    def water_cooled(self) -> bool:
        if self.condenser:
            return self.condenser == "water"
        only_wet_bulb = self.has(WET_BULB) and not self.has("outdoor_temp") and not self.cools_air
        if only_wet_bulb and not any(name.startswith("precooler_") for name in self.points):
            return True
        return any(name.startswith("cw_") for name in self.points)

    @property
    def by_wet_bulb(self) -> bool:
        """Whether the outdoor wet bulb has to stand in for the water from its tower."""
        known = self.has(WET_BULB) or self.has("outdoor_temp", "outdoor_rh")
        return known and self.water_cooled and not self.has("cw_entering_temp")

    @property
    def logs_rated_amps(self) -> bool:
        """Whether the unit or the name of `load_percent` says that it is the motor's current."""
        point = self.points.get("load_percent")
        return bool(point and _RATED_AMPS.search(f"{point.unit} {point.address}"))

    @property
    def input_point(self) -> str:
        """What tells how much it draws: "power", unless only a stand-in for that is mapped."""
        if self.has("power"):
            return "power"
        return (
            "current"
            if self.has("current")
            else "load_percent"
            if self.logs_rated_amps
            else "power"
        )

    @property
    def kw_per_amp(self) -> float | None:
        """None unless its energy is to be estimated from its current."""
        return stand_ins.kw_per_amp(self)

    def meets_load(self, load_variable: str) -> bool:
        """Whether a load variable measures the cooling delivered. A split's per cent is a speed."""
        if load_variable == "load_percent":
            return not self.cools_air and not self.logs_rated_amps
        return load_variable in MEASURED_LOADS

    @property
    def approaches(self) -> dict[str, tuple[str, str]]:
        """For each approach: its saturation temperature, and what a panel takes that against."""
        against = "cw_leaving_temp" if self.water_cooled else self.coolant
        return {
            "condenser_approach": ("condensing_temp", against),
            "evaporator_approach": ("evaporating_temp", self.chilled),
        }

    @property
    def condenser_approach_to_leaving(self) -> bool:
        """Whether that approach leaves out the rise of the condenser's water."""
        return self.water_cooled and (self.has("condenser_approach") or self.has("cw_leaving_temp"))

    @property
    def precooled(self) -> bool:
        """Whether a linked pre-cooler lends it points."""
        return not self.water_cooled and any(name.startswith("precooler_") for name in self.points)

    @property
    def coolant(self) -> str:
        """The quantity that tells what enters the condenser."""
        if self.precooled:
            return "condenser_air_temp"
        if self.by_wet_bulb:
            return WET_BULB
        return "cw_entering_temp" if self.water_cooled else "outdoor_temp"

    @property
    def precooling_inferred(self) -> bool:
        """Whether the air behind its pre-cooler has to be estimated, for want of a thermometer."""
        return self.precooled and "precooler_air_temp" not in self.points

    @property
    def circuit(self) -> Circuit:
        return Circuit(
            self.refrigerant,
            self.charge_kg,
            self.rated_capacity_kw,
            self.water_cooled,
            self.cools_air,
            self.preset,
        )

    def rated_cycle(self) -> RatedCycle:
        from twin.equipment.refrigeration.sizing import rated_cycle

        return rated_cycle(self)

    def faults(self) -> tuple[Fault, ...]:
        roles = (COOLANT, self.coolant), (CHILLED, self.chilled), ("power", self.input_point)
        logged = frozenset(name for name in self.approaches if name in self.points)
        water = self.water_cooled
        return tuple(_for_points(fault, roles, logged, water) for fault in super().faults())

    def cycle_faults(self) -> dict[str, CircuitFault]:
        """By name: those of its faults that the cycle model can simulate."""
        return {f.name: f for f in self.faults() if isinstance(f, CircuitFault) and f.levels}

    def derivations(self) -> tuple[tuple[str, tuple[str, ...]], ...]:
        saturation = (
            ("condensing_temp", ("discharge_pressure",)),
            ("evaporating_temp", ("suction_pressure",)),
        )
        return (
            *(saturation if self.refrigerant else ()),
            *((inside, (name, outside)) for name, (inside, outside) in self.approaches.items()),
            *(((WET_BULB, ("outdoor_temp", "outdoor_rh")),) if self.by_wet_bulb else ()),
            ("condenser_air_temp", ("outdoor_temp",)),
            ("condenser_air_temp", ("precooler_air_temp",)),
            ("subcooling", ("condensing_temp", "liquid_temp")),
            ("liquid_temp", ("condensing_temp", "subcooling")),
            ("superheat", ("evaporating_temp", "suction_temp")),
            ("suction_temp", ("evaporating_temp", "superheat")),
            ("condenser_rise", ("cw_entering_temp", "cw_leaving_temp")),
        )

    def sensor_for(self, quantity: str) -> str:
        for name, (inside, outside) in self.approaches.items():
            if quantity == inside and self.has(name):
                return self.sensor_for(outside)
        pressure = _SENSOR_FOR.get(quantity, quantity)
        return quantity if pressure in self.points else pressure

    def assumptions(self) -> list[str]:
        notes = []
        if not self.refrigerant and {"suction_pressure", "discharge_pressure"} & self.points.keys():
            notes.append("The pressures are of no use until `refrigerant` is set.")
        if self.coolant not in self.known():
            notes.append(
                f"Without {self.sensor_for(self.coolant)}, what the weather does to the condenser "
                "cannot be told from a fault there."
            )
        air = {"outdoor_rh", "outdoor_wet_bulb", "precooler_air_temp"}
        if self.precooled and not air & self.points.keys():
            notes.append("Without outdoor_rh, it is judged only while its pre-cooler is off.")
        notes += stand_ins.assumptions(self)
        if self.water_cooled and "cw_flow" not in self.points:
            notes.append("There is no cw_flow: the condenser water flow is assumed to be constant.")
        return notes


UnitT = TypeVar("UnitT", bound=RefrigerationUnit)
