"""Which of a pre-cooler's samples and windows count, and what follows from them."""

from collections.abc import Mapping

import numpy as np

from models import moist_air
from models.arrays import Array, IntArray, Mask
from models.precooler import effectiveness
from twin.equipment import precooled_air
from twin.equipment.outdoor_air import wet_bulb_depression
from twin.equipment.physics import (
    Columns,
    Deriver,
    Sampler,
)
from twin.equipment.precooler.asset import (
    PROXIES,
    Precooler,
)
from twin.equipment.precooler.settings import SCREEN
from twin.equipment.refrigeration.settings import SAMPLING


class PrecoolerSampler(Sampler[Precooler]):
    prepared = ("spraying",)
    energy_point = "machine_power"
    stage_points = ("machine_stage",)
    required = ("outdoor_temp", "running")

    def __init__(self, asset: Precooler) -> None:
        super().__init__(asset)
        self.limits = {f"machine_{n}": SAMPLING.limits[n] for n in ("power", "discharge_pressure")}

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        status, flow = samples.get("running"), samples.get("water_flow")
        return {"spraying": precooled_air.spraying(status, flow)}

    def running(self, samples: Columns) -> Array:
        """It counts while its machine runs, dry or wet, since wet hours are compared with dry."""
        if "machine_power" in samples:
            power = samples["machine_power"]
            return np.where(np.isnan(power), np.nan, power > SCREEN.least_power_kw)
        return np.where(np.isnan(samples["spraying"]), np.nan, 1.0)


class PrecoolerDeriver(Deriver[Precooler]):
    def derive(self, means: Columns) -> Columns:
        columns, share, kpa = dict(means), means["spraying"], self.asset.atmosphere_kpa
        dry = columns.setdefault("outdoor_temp", np.full(len(share), np.nan))
        depression = columns["wet_bulb_depression"] = wet_bulb_depression(means, kpa)
        columns["precooling"] = share * depression
        if {"exhaust_temp", "exhaust_rh"} <= means.keys():
            ratio = moist_air.humidity_ratio(means["exhaust_temp"], means["exhaust_rh"], kpa)
            columns["exhaust_dry_bulb"] = effectiveness.dry_bulb_from_exhaust(
                dry - depression, ratio, kpa
            )
        if {"machine_chw_entering_temp", "machine_chw_leaving_temp"} <= means.keys():
            drop = means["machine_chw_entering_temp"] - means["machine_chw_leaving_temp"]
            columns["machine_chw_drop"] = drop
        if "water_flow" in means:
            flow = means["water_flow"]
            wet = (share > SCREEN.least_spraying) & (flow > 0)
            columns["spray_flow"] = flow / np.where(wet, share, np.nan)
            if "running" in means:
                columns["idle_flow"] = np.where(share == 0, flow, np.nan)
        return columns

    def impossible(self, columns: Columns) -> Mapping[str, Mask]:
        depression = columns["wet_bulb_depression"]
        too_humid = (columns["spraying"] > 0) & (depression < SCREEN.least_depression_k)
        return {"no_wet_bulb": np.isnan(depression), "no_wet_bulb_depression": too_humid}

    def load_variable(self, columns: Columns) -> str:
        """The best proxy signal for the air at the coil that the baseline mostly has."""
        coverage = {n: np.isfinite(columns[n]).mean() for n in PROXIES if n in self.asset.known()}
        return next((name for name, share in coverage.items() if share > SCREEN.least_coverage), "")
