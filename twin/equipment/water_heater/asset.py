"""A water heater's keys, points and faults."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models.signature import Signature
from twin.core.points import GLOSSARY, Quantity
from twin.core.units import Dimension
from twin.core.values import Power, amount
from twin.equipment.base import Asset
from twin.equipment.fault import DATA_GAP, SENSOR_FAULT, Fault

TANK_POINTS = ("tank_temp", *(f"tank_temp_{number}" for number in range(1, 9)))

COOL_DOWN, RECOVERY = "cool_down", "recovery_efficiency"
SIGNS = {"high_standby_loss": (COOL_DOWN, 0.3), "low_recovery_efficiency": (RECOVERY, 0.12)}
"""By fault: the quantity that it lowers, and the fall in its logarithm that is worth reporting."""


def _lowers(name: str, size: float) -> list[Signature]:
    return [Signature({name: (-size, 0.1 * size)})]


HIGH_STANDBY_LOSS = Fault(
    name="high_standby_loss",
    title="Higher standby loss",
    check="Look for wet or missing insulation, a weeping relief valve, a running tap or leak, a "
    "circulation pump or check valve that passes, and on a burner a flue damper that stays open.",
    needs=(("input",),),
    signatures=lambda reference: _lowers(*SIGNS["high_standby_loss"]),
    action="reduce_standby_loss",
    action_title="Find where the tank loses heat",
)
LOW_RECOVERY_EFFICIENCY = Fault(
    name="low_recovery_efficiency",
    title="Lower recovery efficiency",
    check="Confirm the water and energy meters. On a burner, test the combustion, clean the flue "
    "and flush out sediment. On a heat pump, clean the filter and coil, and see whether the backup "
    "element is doing the work.",
    needs=(("input_kw", "volume", "water_flow", "inlet_temp"),),
    # An immersed element gives the water all that it takes, however scaled it is.
    applies=lambda heater: heater.heat_source != "electric",
    signatures=lambda reference: _lowers(*SIGNS["low_recovery_efficiency"]),
    action="service_water_heater",
    action_title="Service the water heater",
)
FAULTS = [HIGH_STANDBY_LOSS, LOW_RECOVERY_EFFICIENCY, SENSOR_FAULT, DATA_GAP]

_T = Dimension.TEMPERATURE
_TANK = Quantity("tank temperature", _T, 1, 99, "daily")
_PIPE = Quantity("pipe temperature", _T, 0.5, 99, "steps")
# A steady error in any of these sensors is too small to look like a fault, so none is weighed.
QUANTITIES = {
    "tank_temp": _TANK,
    **{name: _TANK.called(f"tank temperature {name[-1]}") for name in TANK_POINTS[1:]},
    "ambient_temp": Quantity("room temperature", _T, -30, 55),
    "inlet_temp": _PIPE.called("inlet water"),
    "outlet_temp": _PIPE.called("outlet water"),
    "water_flow": Quantity(
        "hot water drawn", Dimension.WATER_FLOW, -0.05, 100, "steps", intermittent=True
    ),
    "power": Quantity("input", Dimension.POWER, -0.5, 20_000, "steps"),
    "running": GLOSSARY["running"].called("burner or element status"),
}
_DERIVED = {
    "mean_tank_temp": _TANK.called("mean tank temperature"),
    "cool_down": Quantity("cool-down constant", Dimension.HOURS, relative=True),
    "standby_loss": Quantity("standby loss", Dimension.LOSS_RATE, relative=True),
    "recovery_efficiency": Quantity("recovery efficiency", Dimension.PERCENT, relative=True),
}


class WaterHeater(Asset):
    heat_source: Literal["electric", "gas", "oil", "heat_pump"] = Field("electric", alias="fuel")
    volume_l: Annotated[float, Field(ge=5, le=100_000), amount(Dimension.VOLUME)] | None = Field(
        None, alias="volume"
    )
    rated_input_kw: Power | None = Field(None, alias="rated_input")
    room_c: Annotated[float, Field(ge=-30, le=55), amount(_T)] | None = Field(
        None, alias="room_temp"
    )
    """Stands in for `ambient_temp`."""

    quantities = QUANTITIES | _DERIVED
    point_names = tuple(QUANTITIES)
    headline = constants = ("cool_down", "standby_loss", "recovery_efficiency")
    all_faults = FAULTS
    physics_class = "twin.equipment.water_heater.physics:WaterHeaterPhysics"
    simulator_class = "twin.equipment.water_heater.simulator:WaterHeaterSimulator"

    @model_validator(mode="after")
    def _has_a_tank(self) -> Self:
        if not self.tank_points:
            raise ValueError(
                "map tank_temp, or tank_temp_1 and so on for sensors at several heights"
            )
        return self

    @property
    def tank_points(self) -> list[str]:
        return [name for name in TANK_POINTS if name in self.points]

    @property
    def assumed_room_c(self) -> float:
        return 20.0 if self.room_c is None else self.room_c

    def fuel(self) -> Literal["electricity", "gas", "oil"]:
        source = self.heat_source
        return source if source == "gas" or source == "oil" else "electricity"

    def derivations(self) -> tuple[tuple[str, tuple[str, ...]], ...]:
        return (
            ("input", ("power",)),
            ("input", ("running",)),
            ("input_kw", ("power",)),
            *((("input_kw", ("running",)),) if self.rated_input_kw else ()),
            *((("volume", ()),) if self.volume_l else ()),
        )

    def sensor_for(self, quantity: str) -> str:
        return "power" if quantity.startswith("input") else quantity

    def assumptions(self) -> list[str]:
        gaps = {
            f"There is no ambient_temp: the room is assumed to stay at {self.assumed_room_c:g} °C, "
            "so only a large change in standby loss can be told.": "ambient_temp"
            not in self.points,
            "There is no water_flow: draws are told from the tank's temperature, and a trickle "
            "passes for standby loss.": "water_flow" not in self.points,
            "One sensor is taken for the whole tank, whose layers may differ.": (
                len(self.tank_points) == 1
            ),
            "Set `volume` to get the recovery efficiency.": self.volume_l is None,
            "The standby loss leaves out a standing pilot.": self.heat_source == "gas",
        }
        return [note for note, applies in gaps.items() if applies]
