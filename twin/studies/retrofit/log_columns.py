"""The quantities that the log of a pre-cooler test may hold. Light to import."""

from dataclasses import dataclass

from twin.core.units import Dimension


@dataclass(frozen=True, slots=True)
class Column:
    dimension: Dimension
    metric_unit: str
    us_unit: str
    low: float = float("-inf")
    high: float = float("inf")
    accuracy: float = 0.0
    """That of the instruments of Southern California Edison 2012, as a fraction if `relative`."""
    relative: bool = False


def _temperature(high: float, accuracy: float = 0.0) -> Column:
    return Column(Dimension.TEMPERATURE, "degC", "degF", -10, high, accuracy)


_HUMIDITY = Column(Dimension.PERCENT, "%", "%", 1, 104, 2.0)
_WATER_FLOW = Column(Dimension.WATER_FLOW, "L/s", "gpm", accuracy=0.03, relative=True)
_DIFFERENCE = Column(Dimension.DIFFERENCE, "K", "degF")

COLUMNS = {
    "outdoor_temp": _temperature(58, 0.2),
    "outdoor_wet_bulb": _temperature(40, 0.1),
    "outdoor_rh": _HUMIDITY,
    "load_water_temp": _temperature(50),
    "load_water_flow": _WATER_FLOW,
    "water_temp": _temperature(50),
    "water_pressure": Column(Dimension.PRESSURE, "kPag", "psig"),
    "coil_pressure_drop": Column(Dimension.NUMBER, "", ""),
    "room_temp_spread": _DIFFERENCE,
    "room_temp_offset": _DIFFERENCE,
    "water_flow": _WATER_FLOW,
    "air_flow": Column(Dimension.AIR_FLOW, "m3/s", "cfm", accuracy=0.023, relative=True),
    "power": Column(Dimension.POWER, "kW", "kW", accuracy=0.011, relative=True),
    "capacity": Column(Dimension.POWER, "kW", "ton", accuracy=0.04, relative=True),
    "cop": Column(Dimension.NUMBER, "", "", accuracy=0.043, relative=True),
    "exhaust_temp": _temperature(75, 0.2),
    "exhaust_rh": _HUMIDITY,
}
