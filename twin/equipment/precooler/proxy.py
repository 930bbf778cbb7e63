"""The air at the coil, inferred from a proxy signal (Southern California Edison 2012, eq. 3 and 4).

A proxy, such as the machine's power, follows the outdoor temperature while the pre-cooler is
dry. The equivalent dry bulb is the temperature at which it would read as it does while wet.
"""

from collections.abc import Mapping

import numpy as np

from models import regression
from models.arrays import Array
from models.regression import Term
from twin.equipment.physics import Columns, Target
from twin.equipment.precooler.settings import PROXY
from twin.equipment.settings import PRECOOLED_AIR, Coefficient


def on_scale(name: str, values: Array) -> Array:
    """A pressure or a power as its logarithm, and a temperature as it is."""
    return np.log(np.where(values > 0, values, np.nan)) if name in PROXY.per_kelvin else values


def load_point(name: str, columns: Columns) -> str | None:
    """The best measure of the machine's load, other than the proxy signal itself."""
    loads = ["machine_compressor_speed", "machine_stage", "machine_chw_drop", "machine_capacity"]
    loads += ["machine_power"] if name != "machine_power" else []
    return next((load for load in loads if load in columns), None)


def target(name: str, columns: Columns, medians: Mapping[str, float]) -> Target:
    per_k, effectiveness = PROXY.per_kelvin.get(name, 1.0), PRECOOLED_AIR.effectiveness
    means = {"outdoor": 1.0, "precooling": -effectiveness}
    priors = {
        term: Coefficient(means.get(term, 0.0), spread) for term, spread in PROXY.spreads.items()
    }
    priors["duty"] = PROXY.duty
    if name == "machine_power":
        priors |= {
            "duty": PROXY.power_duty,
            "outdoor": Coefficient(1.0, PROXY.power_outdoor_spread),
        }
    warmer = columns["outdoor_temp"] - medians["outdoor_temp"]
    values = {"outdoor": warmer, "precooling": columns["precooling"]}
    if name.startswith("machine_"):
        air = warmer - effectiveness * (columns["precooling"] - medians["precooling"])
        values["air_squared"] = air**2
        if (load := load_point(name, columns)) and medians[load] > 0:
            duty = np.log(np.clip(columns[load] / medians[load], 0.02, 50))
            values |= {"duty": duty, "duty_squared": duty**2, "duty_air": duty * air}
        for chilled in ("machine_return_air_temp", "machine_chw_leaving_temp"):
            if np.isfinite(medians.get(chilled, np.nan)):
                values[chilled] = columns[chilled] - medians[chilled]
                priors[chilled] = PROXY.chilled
    terms = {
        t: Term(v, priors[t].mean * per_k, priors[t].spread * per_k) for t, v in values.items()
    }
    floor = PROXY.floors_k.get(name, PROXY.floors_k["other"]) * per_k
    return Target(terms, floor, drift=floor)


def learn(name: str, columns: Columns, medians: Mapping[str, float]) -> dict[str, float]:
    """The proxy's change for each kelvin, and the healthy pre-cooler's effectiveness in %."""
    model, values = target(name, columns, medians), on_scale(name, columns[name])
    usable = np.isfinite(sum((term.values for term in model.terms.values()), values))
    if (usable & (columns["precooling"] > 0)).sum() < PROXY.fewest_windows:
        return {}
    terms = [Term(t.values[usable], t.prior, t.spread) for t in model.terms.values()]
    fit = regression.fit(terms, values[usable], model.floor / PROXY.floor_per_noise)
    per_k = max(fit.coefficients[0], PROXY.least_slope * PROXY.per_kelvin.get(name, 1.0))
    return {"per_kelvin": per_k, "evaporative_effectiveness": -100 * fit.coefficients[1] / per_k}
