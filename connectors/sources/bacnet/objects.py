"""What an object's present value, status flags and units amount to."""

import math
from typing import Any

from bacpypes3.basetypes import EngineeringUnits

from connectors.sources.bacnet.addresses import ObjectId
from connectors.sources.bacnet.client import UNREADABLE, Refusal

_FAULT, _OVERRIDDEN, _OUT_OF_SERVICE = 1, 2, 3
_SYMBOLS = {
    "degrees-celsius": "degC",
    "degrees-fahrenheit": "degF",
    "degrees-kelvin": "K",
    "delta-degrees-fahrenheit": "degF",
    "delta-degrees-kelvin": "K",
    "watts": "W",
    "kilowatts": "kW",
    "megawatts": "MW",
    "btus-per-hour": "Btu/h",
    "kilo-btus-per-hour": "MBH",
    "horsepower": "hp",
    "tons-refrigeration": "ton",
    "watt-hours": "Wh",
    "kilowatt-hours": "kWh",
    "megawatt-hours": "MWh",
    "pascals": "Pa",
    "kilopascals": "kPa",
    "bars": "bar",
    "millibars": "mbar",
    "pounds-force-per-square-inch": "psi",
    "liters-per-second": "L/s",
    "liters-per-minute": "L/min",
    "liters-per-hour": "L/h",
    "cubic-meters-per-second": "m3/s",
    "cubic-meters-per-minute": "m3/min",
    "cubic-meters-per-hour": "m3/h",
    "us-gallons-per-minute": "gpm",
    "imperial-gallons-per-minute": "igpm",
    "us-gallons-per-hour": "gph",
    "cubic-feet-per-minute": "cfm",
    "kilograms-per-second": "kg/s",
    "percent": "%",
    "percent-relative-humidity": "%RH",
    "hertz": "Hz",
    "revolutions-per-minute": "rpm",
    "amperes": "A",
    "volts": "V",
    "hours": "h",
}


def unit_text(units: Any) -> str | None:
    """A units property as the site file would write it, or else by its BACnet name."""
    if not isinstance(units, int):
        return None
    name = str(EngineeringUnits(int(units)))
    return None if name == "no-units" or name.isdigit() else _SYMBOLS.get(name, name)


def reading(owner: ObjectId, value: Any, flags: Any) -> float | str:
    """The value, or why it cannot be used. A value in alarm is a true one."""
    if isinstance(value, Refusal):
        return f"the device answers {value.reason}"
    if isinstance(flags, int):  # some gateways send the bit string as a number
        flags = [int(flags) >> bit & 1 for bit in range(4)] if 0 <= flags < 16 else UNREADABLE
    if isinstance(flags, Refusal):
        # An object that has no flags says so with an error, and its value stands.
        if flags is UNREADABLE:
            return "its status flags cannot be understood"
    elif not (isinstance(flags, list) and len(flags) > _OUT_OF_SERVICE):
        return "its status flags cannot be understood"
    elif flags[_FAULT]:
        return "the device flags it as faulty"
    elif flags[_OUT_OF_SERVICE]:
        return "the device flags it as out of service"
    # An overridden output still says what the machine does. An input no longer measures.
    elif flags[_OVERRIDDEN] and owner.kind.endswith("input"):
        return "the device flags it as overridden"
    if not isinstance(value, int | float) or not math.isfinite(value):
        return "its value is not a number"
    return float(value)
