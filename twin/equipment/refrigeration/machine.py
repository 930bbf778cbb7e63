"""The keys, points and faults that chillers and splits share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Annotated, ClassVar, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from connectors.settings import Settings
from models.refrigerant_data import REFRIGERANTS, canonical_name
from twin.core.circuits import qualified
from twin.core.results import NotAssessed
from twin.core.tables import suggestion
from twin.core.units import Dimension
from twin.core.values import Mass, Power, amount
from twin.equipment.base import HEATING, MOST_CHANGES, Asset, ChangeKeys, Circuit, RatedCycle
from twin.equipment.fault import Fault
from twin.equipment.refrigeration import circuits, retrofits, stand_ins
from twin.equipment.refrigeration.catalogue import CatalogueEntry
from twin.equipment.refrigeration.faults import FAULTS
from twin.equipment.refrigeration.faults.response import CHILLED, COOLANT, CircuitFault
from twin.equipment.refrigeration.points import (
    CIRCUIT_POINTS,
    MEASURED_LOADS,
    MOST_CIRCUITS,
    QUANTITIES,
    WET_BULB,
    tells_running,
)

_ENDS = (
    ("chw_entering_temp", "chw_leaving_temp"),
    ("cw_entering_temp", "cw_leaving_temp"),
    ("return_air_temp", "supply_air_temp"),
    ("suction_pressure", "discharge_pressure"),
    ("evaporating_temp", "condensing_temp"),
)
"""Pairs of points that cannot be one sensor."""
_RATED_AMPS = re.compile(r"(?<![a-z])([rf]la|amps?|current)(?![a-z])", re.IGNORECASE)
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
    fault: Fault,
    roles: tuple[tuple[str, str], ...],
    logged: frozenset[str],
    water_cooled: bool,
    by_thermistors: bool,
) -> Fault:
    """The fault, with each role in its `needs` replaced by the point that plays it.

    `logged` has the approaches that are mapped, each of which is enough for some faults.
    """
    points, approach = dict(roles), fault.approach
    if water_cooled and isinstance(fault, CircuitFault):
        if points[COOLANT] == WET_BULB:  # against which a warm tower looks like these faults
            points[COOLANT] = "cw_leaving_temp" if approach else "cw_entering_temp"
        approach = approach or fault.by_panel
    if by_thermistors and isinstance(fault, CircuitFault) and fault.needs_gauge:
        points["condensing_temp"] = "discharge_pressure"
    needs = tuple(tuple(points.get(q, q) for q in each) for each in fault.needs)
    return replace(fault, needs=(*needs, (approach,)) if approach in logged else needs)


class RefrigerantChange(ChangeKeys):
    refrigerant: Annotated[str, AfterValidator(_known_refrigerant)]


class CircuitKeys(Settings):
    """An `[assets.ID.circuits.NAME]` table. A circuit has the unit's where it has none, but for
    the charge and the ratings."""

    refrigerant: Annotated[str, AfterValidator(_known_refrigerant)] | None = None
    compressor: Literal["scroll", "reciprocating", "rotary", "screw", "centrifugal"] | None = None
    expansion: Literal["capillary", "thermostatic", "electronic"] | None = None
    capacity_control: Literal["fixed", "staged", "variable"] | None = None
    rated_capacity_kw: Power | None = Field(None, alias="rated_capacity")
    rated_power_kw: Power | None = Field(None, alias="rated_power")
    charge_kg: Mass | None = Field(None, alias="charge")
    changes: list[RefrigerantChange] = Field(default_factory=list, max_length=MOST_CHANGES)


class RefrigerationUnit(CircuitKeys, Asset):
    """A chiller or a split, with one refrigerant circuit or with several."""

    condenser: Literal["air", "water"] | None = None
    circuits: dict[str, CircuitKeys] = Field(default_factory=dict, max_length=MOST_CIRCUITS)
    voltage_v: Annotated[float, Field(ge=90, le=15_000), amount(Dimension.VOLTAGE)] | None = Field(
        None, alias="voltage"
    )
    catalogue: list[CatalogueEntry] = Field(default_factory=list, max_length=500)

    # The loader fills these in; they are not keys of the table.
    siblings: tuple[str, ...] = ()
    """Other assets that read its meter or its air or water, as circuits of one unit would."""
    sibling_points: tuple[str, ...] = ()
    """The points that it has in common with them."""
    line_up_names: tuple[str, ...] = ()
    """Set on the asset that stands for a whole unit: its circuits, in order."""

    heats: ClassVar[bool] = False
    """True of the asset that stands for a heat pump while it heats."""
    condenser_ends: ClassVar[tuple[str, str]] = ("cw_entering_temp", "cw_leaving_temp")
    """The temperatures of what enters the condenser, and of what leaves it."""
    condenser_flow: ClassVar[str] = "cw_flow"
    delivery: ClassVar[tuple[str, ...]] = MEASURED_LOADS
    """The quantities that measure what it delivers, best first."""
    chilled: ClassVar[str]
    """The point that the evaporator works against."""
    evaporator_ends: ClassVar[tuple[str, str]]
    """The temperatures of the air or water that enters the evaporator, and that leaves it."""
    cools_air: ClassVar[bool]
    preset: ClassVar[str]
    """As in `Circuit`."""

    quantities = QUANTITIES
    circuit_point_names: ClassVar[tuple[str, ...]] = CIRCUIT_POINTS
    headline = ("power", "capacity", "cop")
    all_faults = FAULTS

    @model_validator(mode="after")
    def _tells_when_it_runs(self) -> Self:
        for name in self.circuits:
            if not tells_running(circuits.points_of(self, name).keys()):
                raise ValueError(
                    f"no point tells when circuit {name} runs. Map its stage, running, "
                    "compressor_speed or power, or both of its pressures"
                )
        if not (self.circuits or tells_running(self.points.keys()) or self.has_drop):
            raise ValueError(
                "no point tells when the machine runs. Map power, running or stage, both "
                "pressures, or the evaporator's entering and leaving temperatures"
            )
        return self

    @model_validator(mode="after")
    def _has_two_ends(self) -> Self:
        for circuit, ends in product((None, *self.circuits), _ENDS):
            first, second = (self.points.get(qualified(circuit, name)) for name in ends)
            if first and first == second:
                raise ValueError(
                    f'{" and ".join(ends)} both read "{first.address}". Give each its own `from`'
                )
        return self

    def circuit_assets(self) -> Mapping[str, Asset]:
        return circuits.circuit_assets(self)

    def whole(self) -> Asset:
        return circuits.whole(self)

    def beside(self, others: Sequence[Asset]) -> Self:
        return circuits.beside(self, others)

    def with_retrofits(self) -> Self:
        return retrofits.with_retrofits(self)

    def with_refrigerant(self, circuit: str | None, refrigerant: str | None) -> Self:
        return retrofits.with_refrigerant(self, circuit, refrigerant)

    def mode_name(self, code: int) -> str:
        return HEATING if code < 0 else circuits.line_up_name(self, code)

    def in_mode(self, mode: str) -> Asset:
        from twin.equipment.refrigeration.heating.asset import while_heating

        return while_heating(self) if mode == HEATING else self

    @property
    def is_one_of_several(self) -> bool:
        """Whether it is a circuit whose air or water other circuits cool too."""
        return self.circuit_name is not None

    @property
    def has_drop(self) -> bool:
        """Whether the evaporator's two ends measure its own cooling."""
        return self.has(*self.evaporator_ends) and not self.is_one_of_several

    @property
    def has_rise(self) -> bool:
        return self.has(*self.condenser_ends) and not self.is_one_of_several

    def not_assessed(self) -> list[NotAssessed]:
        if self.circuits or self.siblings:
            gaps = {n: part.not_assessed() for n, part in self.circuit_assets().items()}
            return self.joint_gaps(self.whole().not_assessed(), gaps)
        gaps_of = {gap.fault: gap for gap in super().not_assessed()}
        for fault in self.faults() if self.is_one_of_several else ():
            if fault.category == "operation":
                gaps_of.setdefault(fault.name, NotAssessed(fault=fault.name, missing=["circuits"]))
        return list(gaps_of.values())

    @property
    def water_cooled(self) -> bool:
        if self.condenser:
            return self.condenser == "water"
        only_wet_bulb = self.has(WET_BULB) and not self.has("outdoor_temp") and not self.cools_air
        if only_wet_bulb and not any(name.startswith("precooler_") for name in self.points):
            return True
        return any(name.startswith("cw_") for name in self.points)

    @property
    def by_thermistors(self) -> bool:
        """Whether `condensing_temp` is a sensor on the coil, as on splits, and not a pressure's."""
        on_coil = self.preset == "split" and self.has("condensing_temp")
        return on_coil and not self.has("discharge_pressure")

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
        against = self.condenser_ends[1] if self.water_cooled else self.coolant
        return {
            "condenser_approach": ("condensing_temp", against),
            "evaporator_approach": ("evaporating_temp", self.chilled),
        }

    @property
    def condenser_approach_to_leaving(self) -> bool:
        """Whether that approach leaves out the rise of the condenser's water."""
        leaving = self.condenser_ends[1]
        return self.water_cooled and (self.has("condenser_approach") or self.has(leaving))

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
        each = self.circuits.values()
        return Circuit(
            self.refrigerant or next((c.refrigerant for c in each if c.refrigerant), None),
            self.charge_kg or circuits.total([c.charge_kg for c in each]),
            self.rated_capacity_kw or circuits.total([c.rated_capacity_kw for c in each]),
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
        sensors = logged, self.water_cooled, self.by_thermistors
        return tuple(_for_points(fault, roles, *sensors) for fault in super().faults())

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
            ("condenser_rise", self.condenser_ends),
        )

    def sensor_for(self, quantity: str) -> str:
        for name, (inside, outside) in self.approaches.items():
            if quantity == inside and self.has(name):
                return self.sensor_for(outside)
        pressure = _SENSOR_FOR.get(quantity, quantity)
        return quantity if pressure in self.points else pressure

    def assumptions(self) -> list[str]:
        if self.circuits or self.siblings:
            return circuits.notes(self) + self.whole().assumptions()
        return self._own_assumptions()

    def _own_assumptions(self) -> list[str]:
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
        if self.cools_air and not self.expansion and "subcooling" in self.known():
            notes.append(
                "Set `expansion`: the same readings are a small leak behind a capillary or an "
                "orifice, and a large one behind a valve."
            )
        if self.water_cooled and not (self.has("cw_flow") or self.heats or self.is_one_of_several):
            notes.append("There is no cw_flow: the condenser water flow is assumed to be constant.")
        return notes


UnitT = TypeVar("UnitT", bound=RefrigerationUnit)
