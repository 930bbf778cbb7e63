"""Rough saturation temperatures, for trying every refrigerant without tabulating each."""

import numpy as np

from models.arrays import Array

# Antoine's equation for the dew line, t = b / (a - ln p) - c in °C and kPa, and then the glide.
# Fitted to CoolProp from -25 to 55 °C.
_CURVES = {
    "R22": (14.534, 2127.8, 255.61, 0.0),
    "R123": (13.910, 2379.4, 228.26, 0.0),
    "R32": (15.340, 2327.6, 269.39, 0.0),
    "R134a": (14.541, 2166.5, 244.45, 0.0),
    "R245fa": (14.294, 2337.4, 226.52, 0.0),
    "R404A": (14.868, 2249.0, 265.45, 0.4),
    "R407C": (15.002, 2245.8, 253.16, 5.7),
    "R410A": (15.271, 2311.3, 269.05, 0.1),
    "R507A": (14.903, 2270.2, 268.06, 0.0),
    "R454B": (15.281, 2353.0, 270.88, 1.5),
    "R513A": (14.400, 2141.8, 248.38, 0.0),
    "R1233zd(E)": (14.019, 2345.6, 231.37, 0.0),
    "R1234yf": (14.341, 2171.5, 252.90, 0.0),
    "R1234ze(E)": (14.324, 2172.6, 242.82, 0.0),
    "R290": (14.222, 2125.7, 263.71, 0.0),
    "R717": (15.305, 2284.3, 247.11, 0.0),
}


def glide_k(refrigerant: str) -> float:
    return _CURVES[refrigerant][3]


def saturation_temp(refrigerant: str, pressure_kpa: Array) -> Array:
    """Midway between bubble and dew, in °C. An absurd pressure gives an absurd, finite answer."""
    a, b, c, glide = _CURVES[refrigerant]
    temp: Array = b / (a - np.log(np.clip(pressure_kpa, 1.0, 20_000.0))) - c - glide / 2
    return temp
