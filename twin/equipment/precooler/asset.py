"""A pre-cooler's keys, points and faults."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from twin.core.points import GLOSSARY, Quantity, difference
from twin.core.units import Dimension
from twin.core.values import amount
from twin.equipment.base import SENSOR_FAULT, Asset, Fault, Link

WITNESSES = (
    "leaving_air_temp",
    "machine_condensing_temp",
    "machine_discharge_pressure",
    "machine_liquid_temp",
    "machine_power",
    "exhaust_dry_bulb",
)
"""What tells of the air that reaches the coil, best first."""

CLOGGED_NOZZLES = Fault(
    "clogged_nozzles",
    "Clogged pre-cooler nozzles",
    "clean_nozzles",
    "Clean the pre-cooler's nozzles",
    "Watch it spray: look for blocked or dribbling nozzles, dry or scaled media, a dirty strainer "
    "and low water pressure. Descale or replace the nozzles.",
    needs=tuple(("wet_bulb_depression", witness) for witness in WITNESSES),
)
WASTED_WATER = Fault(
    "wasted_water",
    "Wasted pre-cooler water",
    "stop_water_waste",
    "Stop the pre-cooler wasting water",
    "Confirm the water meter. Then look for worn or missing nozzles, a split line, a bleed or "
    "float valve that is stuck open, and a supply valve that passes when it is shut.",
    needs=(("water_flow", "wet_bulb_depression"),),
)

_WEATHER = ("outdoor_temp", "outdoor_rh", "outdoor_wet_bulb")
QUANTITIES = {
    "running": GLOSSARY["precooler_running"],
    "water_flow": GLOSSARY["precooler_water_flow"],
    "leaving_air_temp": GLOSSARY["precooler_air_temp"],
    "exhaust_temp": Quantity("exhaust air", Dimension.TEMPERATURE, -30, 80, "weather", 0.2),
    "exhaust_rh": GLOSSARY["outdoor_rh"].called("exhaust humidity"),
    **{name: GLOSSARY[name] for name in _WEATHER},
}
_OF_THE_MACHINE = (
    "power",
    "condensing_temp",
    "discharge_pressure",
    "liquid_temp",
    "stage",
    "compressor_speed",
    "capacity",
    "return_air_temp",
    "chw_entering_temp",
    "chw_leaving_temp",
)
_DERIVED = {
    **{
        f"machine_{name}": replace(
            GLOSSARY[name], label=f"machine's {GLOSSARY[name].label}", repeatability=0.0
        )
        for name in _OF_THE_MACHINE
    },
    "wet_bulb_depression": difference("wet-bulb depression"),
    "precooling": GLOSSARY["precooling"],
    "exhaust_dry_bulb": Quantity("air at the coil, by the exhaust", Dimension.TEMPERATURE),
    "equivalent_dry_bulb": Quantity("equivalent dry bulb", Dimension.TEMPERATURE),
    "evaporative_effectiveness": Quantity("evaporative effectiveness", Dimension.PERCENT),
    "water_use_effectiveness": Quantity("water-use effectiveness", Dimension.PERCENT),
    "spray_flow": Quantity("water flow while spraying", Dimension.WATER_FLOW, relative=True),
    "idle_flow": Quantity("water flow while shut off", Dimension.WATER_FLOW),
}


class Precooler(Asset):
    serves: str | None = Field(None, min_length=1)
    """The chiller or split in front of whose condenser it stands."""
    air_flow_m3_s: Annotated[float, Field(gt=0, le=1000), amount(Dimension.AIR_FLOW)] | None = (
        Field(None, alias="air_flow")
    )

    quantities = QUANTITIES | _DERIVED
    point_names = tuple(QUANTITIES)
    headline = ("equivalent_dry_bulb", "evaporative_effectiveness", "spray_flow")
    constants = ("evaporative_effectiveness", "water_use_effectiveness")
    physics_class = "twin.equipment.precooler.physics:PrecoolerPhysics"
    simulator_class = "twin.equipment.precooler.simulator:PrecoolerSimulator"

    @model_validator(mode="after")
    def _tells_when_it_sprays(self) -> Self:
        if not {"running", "water_flow"} & self.points.keys():
            raise ValueError("no point tells when it sprays. Map running or water_flow")
        return self

    def faults(self) -> tuple[Fault, ...]:
        return (CLOGGED_NOZZLES, WASTED_WATER, SENSOR_FAULT)

    def derivations(self) -> tuple[tuple[str, tuple[str, ...]], ...]:
        return (
            ("wet_bulb_depression", ("outdoor_temp", "outdoor_rh")),
            ("wet_bulb_depression", ("outdoor_temp", "outdoor_wet_bulb")),
            ("exhaust_dry_bulb", ("wet_bulb_depression", "exhaust_temp", "exhaust_rh")),
        )

    def sensor_for(self, quantity: str) -> str:
        if quantity == "wet_bulb_depression":
            return "outdoor_rh" if "outdoor_temp" in self.points else "outdoor_temp"
        return quantity

    def links(self) -> tuple[Link, ...]:
        if not (machine := self.serves):
            return ()
        lent = {
            "running": "precooler_running",
            "water_flow": "precooler_water_flow",
            "leaving_air_temp": "precooler_air_temp",
        } | {name: name for name in _WEATHER}
        borrowed = {name: f"machine_{name}" for name in _OF_THE_MACHINE}
        borrowed |= {name: name for name in _WEATHER}
        return (
            *(Link(self.id, point, machine, name) for point, name in lent.items()),
            *(Link(machine, point, self.id, name) for point, name in borrowed.items()),
        )

    def assumptions(self) -> list[str]:
        notes = []
        witness = next((name for name in WITNESSES if name in self.known()), WITNESSES[0])
        if witness != WITNESSES[0]:
            notes.append(f"The air at the coil is inferred from the {witness.replace('_', ' ')}.")
        if "machine_power" in self.points:
            notes.append(f"Its energy is that of {self.serves}.")
        else:
            notes.append("To price lost cooling, name in `serves` a machine whose power is mapped.")
        if "water_flow" in self.points and not self.air_flow_m3_s:
            notes.append("Set `air_flow`, the condenser's, to get the water-use effectiveness.")
        return notes
