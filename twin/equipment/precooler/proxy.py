"""Reading the air at the coil from what it does (Southern California Edison 2012, eq. 3 and 4).

A proxy, such as the machine's power, follows the outdoor temperature while the pre-cooler is
dry. The equivalent dry bulb is the temperature at which it would read as it does while wet.
"""

from collections.abc import Mapping

import numpy as np

from models import regression
from models.arrays import Array
from models.constants import POWER_PER_KELVIN
from models.regression import Term
from twin.equipment.physics import Columns, Target

_PER_KELVIN = {"machine_discharge_pressure": 0.025, "machine_power": POWER_PER_KELVIN}
"""In the logarithm. The other witnesses are temperatures, which follow the air one for one."""
_FLOOR_K = {"machine_power": 0.8, "exhaust_dry_bulb": 1.0}
_USUAL_FLOOR_K = 0.3
_USUAL_EFFECTIVENESS = 0.6
_FEWEST_WINDOWS = 12


def on_scale(name: str, values: Array) -> Array:
    return np.log(np.where(values > 0, values, np.nan)) if name in _PER_KELVIN else values


def load_point(name: str, columns: Columns) -> str | None:
    """What best tells how hard the machine works, without leaning on the proxy itself."""
    loads = ["machine_compressor_speed", "machine_stage", "machine_chw_drop", "machine_capacity"]
    loads += ["machine_power"] if name != "machine_power" else []
    return next((load for load in loads if load in columns), None)


def target(name: str, columns: Columns, medians: Mapping[str, float]) -> Target:
    per_k = _PER_KELVIN.get(name, 1.0)
    warmer = columns["outdoor_temp"] - medians["outdoor_temp"]
    terms = {
        "outdoor": Term(warmer, per_k, per_k * (0.3 if name == "machine_power" else 0.08)),
        "precooling": Term(columns["precooling"], -_USUAL_EFFECTIVENESS * per_k, 0.3 * per_k),
    }
    if name.startswith("machine_"):
        air = warmer - _USUAL_EFFECTIVENESS * (columns["precooling"] - medians["precooling"])
        terms["air_squared"] = Term(air**2, 0.0, 0.005 * per_k)
        if (load := load_point(name, columns)) and medians[load] > 0:
            duty = np.log(np.clip(columns[load] / medians[load], 0.02, 50))
            terms["duty"] = Term(duty, (40 if name == "machine_power" else 8) * per_k, 15 * per_k)
            terms["duty_squared"] = Term(duty**2, 0.0, 6 * per_k)
            terms["duty_air"] = Term(duty * air, 0.0, 0.2 * per_k)
        for chilled in ("machine_return_air_temp", "machine_chw_leaving_temp"):
            if np.isfinite(medians.get(chilled, np.nan)):
                terms[chilled] = Term(columns[chilled] - medians[chilled], 0.2 * per_k, 0.3 * per_k)
    floor = _FLOOR_K.get(name, _USUAL_FLOOR_K) * per_k
    return Target(terms, floor, drift=floor)


def learn(name: str, columns: Columns, medians: Mapping[str, float]) -> dict[str, float]:
    """The proxy's change for each kelvin, and the healthy pre-cooler's effectiveness in %."""
    load_variable, values = target(name, columns, medians), on_scale(name, columns[name])
    usable = np.isfinite(sum((term.values for term in load_variable.terms.values()), values))
    if (usable & (columns["precooling"] > 0)).sum() < _FEWEST_WINDOWS:
        return {}
    terms = [Term(t.values[usable], t.prior, t.spread) for t in load_variable.terms.values()]
    per_k, by_precooling = regression.fit(
        terms, values[usable], load_variable.floor / 3
    ).coefficients[:2]
    per_k = max(per_k, _PER_KELVIN.get(name, 1.0) / 4)
    return {"per_kelvin": per_k, "evaporative_effectiveness": -100 * by_precooling / per_k}
