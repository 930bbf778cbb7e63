"""The keys, points and faults that chillers and splits share."""

from dataclasses import replace
from functools import cache
from typing import Annotated, ClassVar, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from models.refrigerant_data import REFRIGERANTS, canonical_name
from twin.core.points import GLOSSARY, POWER, difference
from twin.core.tables import suggestion
from twin.core.values import Mass, Power
from twin.equipment.base import Asset, Circuit, RatedCycle
from twin.equipment.fault import Fault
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
OFF_CYCLE_PAIRS = {
    "resting_liquid": ("liquid_temp", "outdoor_temp"),
    "resting_drop": ("return_air_temp", "supply_air_temp"),
}
"""Off-cycle offsets, by their stored names: the first point less the second, while it is off."""

POINTS = (
    "power",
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
)
QUANTITIES = GLOSSARY | {
    "compression_power": POWER.called("power for these pressures"),
    "condenser_air_temp": GLOSSARY["outdoor_temp"].called("air entering the condenser"),
    "condenser_approach": difference("condenser approach"),
    "condenser_rise": replace(difference("condenser water rise"), relative=True),
    "evaporator_drop": replace(difference("temperature drop over the evaporator"), relative=True),
    "liquid_approach": difference("liquid approach"),
    "evaporator_approach": difference("evaporator approach"),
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
def _for_points(fault: Fault, *roles: tuple[str, str]) -> Fault:
    """The fault, with each role in its `needs` replaced by the point that plays it."""
    points = dict(roles)
    return replace(
        fault, needs=tuple(tuple(points.get(q, q) for q in each) for each in fault.needs)
    )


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
        signs = {"power", "running", "stage", "compressor_speed", "capacity"}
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
        return any(name.startswith("cw_") for name in self.points)

    @property
    def precooled(self) -> bool:
        """Whether a linked pre-cooler lends it points."""
        return not self.water_cooled and any(name.startswith("precooler_") for name in self.points)

    @property
    def coolant(self) -> str:
        """The quantity that tells what enters the condenser."""
        if self.precooled:
            return "condenser_air_temp"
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
        roles = {COOLANT: self.coolant, CHILLED: self.chilled}
        return tuple(_for_points(fault, *roles.items()) for fault in super().faults())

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
            ("condenser_air_temp", ("outdoor_temp",)),
            ("condenser_air_temp", ("precooler_air_temp",)),
            ("subcooling", ("condensing_temp", "liquid_temp")),
            ("liquid_temp", ("condensing_temp", "subcooling")),
            ("superheat", ("evaporating_temp", "suction_temp")),
            ("suction_temp", ("evaporating_temp", "superheat")),
            ("condenser_rise", ("cw_entering_temp", "cw_leaving_temp")),
        )

    def sensor_for(self, quantity: str) -> str:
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
        if self.water_cooled and "cw_flow" not in self.points:
            notes.append("There is no cw_flow: the condenser water flow is assumed to be constant.")
        return notes


UnitT = TypeVar("UnitT", bound=RefrigerationUnit)
