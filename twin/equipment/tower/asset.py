"""A cooling tower's keys, points and faults."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from models.signature import Signature
from twin.core.points import GLOSSARY, POWER, WATER_FLOW, WATER_TEMP, Quantity, difference
from twin.core.units import Dimension
from twin.core.values import WaterFlow, amount
from twin.equipment.base import Asset, Link
from twin.equipment.fault import DATA_GAP, SENSOR_FAULT, Fault

MOST_SERVED = 8
MACHINE_POWERS = tuple(f"machine_{number}_power" for number in range(1, MOST_SERVED + 1))
FAN_POINTS = ("fan_speed", "power", "running")
WATER_ENDS = ("water_entering_temp", "water_leaving_temp")
COLD_WATER = WATER_ENDS[1]

_WARM_WATER = Signature({COLD_WATER: (1.0, 0.1)}, pairs=False)
_DUTY = (*WATER_ENDS, "entering_wet_bulb")
LOST_CAPABILITY = Fault(
    name="tower_capability_loss",
    title="Lost tower capability",
    check="Confirm the wet bulb and the water flow with portable instruments. Then look for "
    "blocked nozzles, scaled or collapsed fill, clogged louvres, a slipping fan belt, a cell that "
    "is out, an open bypass, and exhaust air drawn back in. Treat the water as a Legionella risk.",
    needs=tuple((*_DUTY, fan) for fan in FAN_POINTS),
    applies=lambda tower: tower.fill != "cellulose_pad",
    signatures=lambda reference: [_WARM_WATER],
    action="service_tower",
    action_title="Service the cooling tower",
)
PAD_DEGRADATION = Fault(
    name="pad_degradation",
    title="Degraded tower pad",
    check="Confirm the wet bulb with a portable instrument. Then look for dry streaks, scale, "
    "algae or sagging in the pad, and check the sprayer, pump and fan. Flush the pad, or replace "
    "it.",
    needs=(_DUTY,),
    applies=lambda tower: tower.fill == "cellulose_pad",
    signatures=LOST_CAPABILITY.signatures,
    action="replace_pad",
    action_title="Clean or replace the tower's pad",
)
_SENSOR_FAULT = replace(
    SENSOR_FAULT,
    check=f"{SENSOR_FAULT.check} A wet bulb needs a clean, wet wick, out of the sun and of the "
    "tower's plume. If it reads true, check both water temperatures.",
)
FAULTS = [LOST_CAPABILITY, PAD_DEGRADATION, _SENSOR_FAULT, DATA_GAP]

QUANTITIES = {
    "water_entering_temp": replace(WATER_TEMP, label="hot water", low=0.5, high=80),
    "water_leaving_temp": replace(WATER_TEMP, label="cold water", low=0.5, moves="seldom"),
    "water_setpoint": Quantity("cold water setpoint", Dimension.TEMPERATURE, 0, 60, "steps"),
    # An error of the meter is the same thing to the model as a change in capability.
    "water_flow": replace(WATER_FLOW, moves="steps", repeatability=0.0),
    "pump_speed": GLOSSARY["fan_speed"].called("pump speed"),
    "cells": GLOSSARY["stage"].called("cells in use"),
    "bypass_valve": GLOSSARY["fan_speed"].called("bypass valve"),
    "power": replace(POWER, label="fan power", moves="steps", repeatability=0.0),
    **{
        name: GLOSSARY[name]
        for name in ("fan_speed", "running", "outdoor_temp", "outdoor_rh", "outdoor_wet_bulb")
    },
}
_DERIVED = {
    "entering_wet_bulb": Quantity("wet bulb", Dimension.TEMPERATURE),
    "wet_bulb_mismatch": difference("wet bulb less that from the humidity"),
    "approach": difference("approach to the wet bulb"),
    "cooling_range": replace(difference("range"), relative=True),
    "fan_loading": Quantity("fan power at full speed", Dimension.POWER, relative=True),
    "capability": Quantity("capability", Dimension.PERCENT),
    "design_capability": Quantity("capability against the design point", Dimension.PERCENT),
    "heat_rejection": Quantity("heat rejected", Dimension.POWER),
    "water_use": Quantity("estimated make-up water", Dimension.WATER_FLOW),
    **dict.fromkeys(
        MACHINE_POWERS, replace(POWER, label="machine's power", moves="seldom", repeatability=0.0)
    ),
}

_Temperature = Annotated[float, Field(gt=0, lt=80), amount(Dimension.TEMPERATURE)]
_Ids = Annotated[list[str], BeforeValidator(lambda ids: [ids] if isinstance(ids, str) else ids)]


class CoolingTower(Asset):
    serves: _Ids = Field(default_factory=list, max_length=MOST_SERVED)
    """The chillers or splits whose condensers it cools."""
    fill: Literal["standard", "cellulose_pad"] = "standard"
    arrangement: Literal["counter_flow", "cross_flow"] | None = None
    cycles_of_concentration: float = Field(4.0, gt=1, le=30)
    design_hot_c: _Temperature | None = Field(None, alias="design_hot_water")
    design_cold_c: _Temperature | None = Field(None, alias="design_cold_water")
    design_wet_bulb_c: _Temperature | None = Field(None, alias="design_wet_bulb")
    design_flow_lps: WaterFlow | None = Field(None, alias="design_flow")
    """Of one cell, where `cells` is mapped."""

    quantities = QUANTITIES | _DERIVED
    point_names = tuple(QUANTITIES)
    headline = ("water_leaving_temp", "approach", "capability", "water_use")
    constants = ("design_capability",)
    all_faults = FAULTS
    physics_class = "twin.equipment.tower.physics:TowerPhysics"
    simulator_class = "twin.equipment.tower.simulator:TowerSimulator"

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        hot, cold, wet = self.design_hot_c, self.design_cold_c, self.design_wet_bulb_c
        if hot and cold and wet and self.design_flow_lps:
            if cold <= wet:
                raise ValueError("design_cold_water must be above design_wet_bulb")
            if hot <= cold:
                raise ValueError("design_hot_water must be above design_cold_water")
        elif hot or cold or wet:
            raise ValueError(
                "a design point takes all of design_hot_water, design_cold_water, design_wet_bulb "
                "and design_flow"
            )
        if len(set(self.serves)) < len(self.serves):
            raise ValueError("`serves` names a machine twice")
        if len(self.serves) != 1 and not self.points.keys() >= set(WATER_ENDS):
            raise ValueError(
                "map water_entering_temp and water_leaving_temp, or name in `serves` the one "
                "machine whose condenser water temperatures stand for them"
            )
        return self

    @property
    def flow(self) -> Literal["counter", "cross"]:
        usual = "cross_flow" if self.fill == "cellulose_pad" else "counter_flow"
        return "cross" if (self.arrangement or usual) == "cross_flow" else "counter"

    @property
    def weakness(self) -> Fault:
        return PAD_DEGRADATION if self.fill == "cellulose_pad" else LOST_CAPABILITY

    @property
    def machine_powers(self) -> list[str]:
        return [name for name in MACHINE_POWERS if name in self.points]

    @property
    def weather(self) -> list[str]:
        return [n for n in ("outdoor_wet_bulb", "outdoor_temp", "outdoor_rh") if n in self.points]

    @property
    def modelled(self) -> bool:
        """Whether it has the points that Merkel's model takes."""
        return self.known() >= set(_DUTY)

    @property
    def flow_known(self) -> bool:
        return "water_flow" in self.points or self.design_flow_lps is not None

    def derivations(self) -> tuple[tuple[str, tuple[str, ...]], ...]:
        return (
            ("entering_wet_bulb", ("outdoor_wet_bulb",)),
            ("entering_wet_bulb", ("outdoor_temp", "outdoor_rh")),
        )

    def sensor_for(self, quantity: str) -> str:
        wet_bulb = quantity in ("entering_wet_bulb", "wet_bulb_mismatch")
        return "outdoor_wet_bulb" if wet_bulb else quantity

    def links(self) -> tuple[Link, ...]:
        links = []
        for machine, power in zip(self.serves, MACHINE_POWERS, strict=False):
            links += [
                Link(machine, "power", self.id, power),
                Link(self.id, "water_leaving_temp", machine, "cw_entering_temp"),
            ]
        if len(self.serves) == 1:
            shared = {
                "cw_leaving_temp": "water_entering_temp",
                "cw_entering_temp": "water_leaving_temp",
                "cw_flow": "water_flow",
            }
            links += [Link(self.serves[0], point, self.id, name) for point, name in shared.items()]
        return tuple(links)

    def assumptions(self) -> list[str]:
        notes = []
        if "water_flow" not in self.points:
            how = "follow the pump's speed" if "pump_speed" in self.points else "be constant"
            size = "" if self.design_flow_lps else " Set `design_flow` to get the water use."
            notes.append(f"There is no water_flow: it is assumed to {how}.{size}")
        if not {"fan_speed", "power"} & self.points.keys():
            notes.append("There is no fan_speed or power: the fan is assumed to have one speed.")
        if self.machine_powers:
            notes.append(
                f"Its energy includes that of {', '.join(self.serves)}, taken to rise "
                "with the lift from 5 °C to the hot water."
            )
        else:
            notes.append("To price a weak tower, name in `serves` a machine whose power is mapped.")
        return notes
