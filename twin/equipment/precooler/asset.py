"""A pre-cooler's keys, points and faults."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from models.signature import Signature
from twin.core.points import GLOSSARY, Quantity, difference
from twin.core.units import Dimension
from twin.core.values import amount
from twin.equipment.base import Asset, Link
from twin.equipment.fault import DATA_GAP, SENSOR_FAULT, Fault

if TYPE_CHECKING:
    from twin.equipment.physics import Reference

PROXIES = (
    "leaving_air_temp",
    "machine_condensing_temp",
    "machine_discharge_pressure",
    "machine_liquid_temp",
    "machine_power",
    "exhaust_dry_bulb",
)
"""The signals that can stand for the temperature of the air at the coil, best first."""


def reportable_shift(healthy: "Reference[Precooler]") -> float:
    """The change of the proxy signal for air at the coil that is 1.5 K warmer."""
    return 1.5 * healthy.medians.get("per_kelvin", 1.0)


def _clogged(healthy: "Reference[Precooler]") -> Iterator[Signature]:
    """The air is warmer: with less water if nozzles clog, and with as much if media scale."""
    proxy, k = healthy.load_variable, reportable_shift(healthy)
    yield Signature({proxy: (k, 0.1 * k), "spray_flow": (-0.2, 0.15)})
    yield Signature({proxy: (k, 0.1 * k)}, prior=0.5)


def _wasteful(healthy: "Reference[Precooler]") -> Iterator[Signature]:
    """It sprays too much, or its valve passes while it is shut."""
    k, leak = reportable_shift(healthy), 0.2 * healthy.medians.get("spray_flow", 0.0)
    yield Signature({"spray_flow": (0.3, 0.03), healthy.load_variable: (0.0, 0.3 * k)})
    yield Signature({"idle_flow": (leak, 0.1 * leak), "spray_flow": (0.1, 0.1)})


CLOGGED_NOZZLES = Fault(
    name="clogged_nozzles",
    title="Clogged pre-cooler nozzles",
    check="Watch it spray: look for blocked or dribbling nozzles, dry or scaled media, a dirty "
    "strainer and low water pressure. Descale or replace the nozzles.",
    needs=tuple(("wet_bulb_depression", proxy) for proxy in PROXIES),
    signatures=_clogged,
    action="clean_nozzles",
    action_title="Clean the pre-cooler's nozzles",
)
WASTED_WATER = Fault(
    name="wasted_water",
    title="Wasted pre-cooler water",
    check="Confirm the water meter. Then look for worn or missing nozzles, a split line, a bleed "
    "or float valve that is stuck open, and a supply valve that passes when it is shut.",
    needs=(("water_flow", "wet_bulb_depression"),),
    signatures=_wasteful,
    wastes_water=True,
    action="stop_water_waste",
    action_title="Stop the pre-cooler wasting water",
)
FAULTS = [CLOGGED_NOZZLES, WASTED_WATER, SENSOR_FAULT, DATA_GAP]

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
    all_faults = FAULTS
    physics_class = "twin.equipment.precooler.physics:PrecoolerPhysics"
    simulator_class = "twin.equipment.precooler.simulator:PrecoolerSimulator"

    @model_validator(mode="after")
    def _tells_when_it_sprays(self) -> Self:
        if not {"running", "water_flow"} & self.points.keys():
            raise ValueError("no point tells when it sprays. Map running or water_flow")
        return self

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
        proxy = next((name for name in PROXIES if name in self.known()), PROXIES[0])
        if proxy != PROXIES[0]:
            notes.append(f"The air at the coil is inferred from the {proxy.replace('_', ' ')}.")
        if "machine_power" in self.points:
            notes.append(f"Its energy is that of {self.serves}.")
        else:
            notes.append("To price lost cooling, name in `serves` a machine whose power is mapped.")
        if "water_flow" in self.points and not self.air_flow_m3_s:
            notes.append("Set `air_flow`, the condenser's, to get the water-use effectiveness.")
        return notes
