"""Plants and sister chillers whose efficiencies are known, by a formula of their own."""

import numpy as np

from twin.core.windows import HOUR_MS

START = np.datetime64("2025-05-01T00:00")
PRICES = '[costs]\ncurrency = "EUR"\nelectricity_per_kwh = 0.2\n'


def season(days, seed=0, warming=0.0, minutes=60):
    """The hours since the start, the load in kW, and the condenser's water."""
    chance, hour = np.random.default_rng(seed), np.arange(days * 1440 // minutes) * minutes / 60
    weather = chance.normal(0, 1, days)[(hour // 24).astype(int)]
    daily = np.sin(2 * np.pi * (hour - 9) / 24)
    load = 450 + 130 * daily + 25 * weather + chance.normal(0, 12, len(hour))
    condenser = 25 + 1.5 * daily + weather + warming * hour / hour[-1]
    return hour, load, condenser + chance.normal(0, 0.2, len(hour))


def power(load, condenser, factor=1.0):
    return factor * (18 + 0.14 * load) * (1 + 0.025 * (condenser - 25))


def noisy(columns, seed=0):
    """Powers and flows by 1 %, temperatures by 0.04 K. Statuses stay as they are."""
    chance, found = np.random.default_rng(seed + 1000), {}
    for name, values in columns.items():
        error = chance.normal(0, 1, len(values))
        if name.endswith("(degC)"):
            found[name] = values + 0.04 * error
        else:
            found[name] = values * (1 + 0.01 * error) if name.endswith(")") else values
    return found


def plant_columns(load, condenser, running, factors, flow=True):
    """One meter and one water loop. The machines that run share the load, and each has a pump."""
    on = np.array(running, float)
    count = on.sum(axis=0)
    each = on * power(load / count, condenser, np.array(factors)[:, None])
    return {
        "Chiller Power (kW)": each.sum(axis=0),
        "CHWRT (degC)": 7 + load / (4.186 * 25 * count),
        "CHWST (degC)": np.full(len(load), 7.0),
        "Entering Condenser Water Temp (degC)": condenser,
        **({"CHW Flow (L/s)": 25 * count} if flow else {}),
        **{f"CH{place}": status for place, status in enumerate(on, 1)},
    }


def plant_site(count=2, flow=True, prices=PRICES):
    members = "".join(
        f'[assets.plant.circuits.CH{n}.points]\nrunning = {{ from = "CH{n}" }}\n'
        for n in range(1, count + 1)
    )
    return f"""{prices}
[assets.plant]
kind = "chiller"
[assets.plant.points]
power = {{ from = "Chiller Power", unit = "kW" }}
chw_entering_temp = {{ from = "CHWRT", unit = "degC" }}
chw_leaving_temp = {{ from = "CHWST", unit = "degC" }}
cw_entering_temp = {{ from = "Entering Condenser Water Temp", unit = "degC" }}
{'chw_flow = { from = "CHW Flow", unit = "L/s" }' * flow}
{members}"""


def chiller_columns(name, load, condenser, on, factor=1.0, leaving=7.0):
    return {
        f"{name} kW (kW)": on * power(load, condenser, factor),
        f"{name} CHWRT (degC)": leaving + on * load / (4.186 * 25),
        f"{name} CHWST (degC)": np.full(len(load), leaving),
        f"{name} CHW Flow (L/s)": 25.0 * on,
        f"{name} ECWT (degC)": condenser,
    }


def chiller_site(name, keys=""):
    return f"""
[assets.{name}]
kind = "chiller"
{keys}
[assets.{name}.points]
power = {{ from = "{name} kW", unit = "kW" }}
chw_entering_temp = {{ from = "{name} CHWRT", unit = "degC" }}
chw_leaving_temp = {{ from = "{name} CHWST", unit = "degC" }}
chw_flow = {{ from = "{name} CHW Flow", unit = "L/s" }}
cw_entering_temp = {{ from = "{name} ECWT", unit = "degC" }}
"""


def write_trend(path, hour, columns):
    stamps = START + np.round(hour * HOUR_MS).astype("timedelta64[ms]")
    cells = [stamps.astype("datetime64[s]").astype(str)]
    cells += [v if v.dtype.kind == "U" else np.round(v, 3).astype(str) for v in columns.values()]
    rows = [["Time", *columns], *zip(*cells, strict=True)]
    path.write_text("\n".join(map(",".join, rows)) + "\n", encoding="utf-8")
    return path
