"""The physics of a pre-cooler in service."""

from collections.abc import Mapping, Sequence

import numpy as np

from models import moist_air
from models.arrays import Array, IntArray, Mask
from models.constants import POWER_PER_KELVIN, Z_80
from models.precooler import effectiveness
from models.regression import Term
from models.shapes import reshared
from models.signature import Signature
from twin.core.results import Severity
from twin.core.windows import Windows
from twin.equipment import precooled_air
from twin.equipment.fault import ELSEWHERE
from twin.equipment.outdoor_air import wet_bulb_depression
from twin.equipment.physics import (
    Columns,
    Deriver,
    Diagnoser,
    Physics,
    RecentMeans,
    Reference,
    Sampler,
    SteadyLimit,
    Target,
)
from twin.equipment.precooler import proxy as proxy
from twin.equipment.precooler.asset import (
    CLOGGED_NOZZLES,
    PROXIES,
    WASTED_WATER,
    Precooler,
    reportable_shift,
)

_LEAST_DEPRESSION_K = 2.0
"""Under it, the errors of the sensors swamp the effectiveness."""
_LEAST_POWER_KW, _LEAST_POWER_SHARE = 0.2, 0.15

_LIMITS = {
    "machine_power": SteadyLimit(0.12, relative=True),
    "machine_discharge_pressure": SteadyLimit(0.07, relative=True),
}


class PrecoolerSampler(Sampler[Precooler]):
    prepared = ("spraying",)
    energy_point = "machine_power"
    stage_point = "machine_stage"
    required = ("outdoor_temp", "running")
    limits = _LIMITS

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        status, flow = samples.get("running"), samples.get("water_flow")
        return {"spraying": precooled_air.spraying(status, flow)}

    def running(self, samples: Columns) -> Array:
        """It is watched while its machine runs, dry or wet: the dry hours are the yardstick."""
        if "machine_power" in samples:
            power = samples["machine_power"]
            return np.where(np.isnan(power), np.nan, power > _LEAST_POWER_KW)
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
            columns["spray_flow"] = flow / np.where((share > 0.5) & (flow > 0), share, np.nan)
            if "running" in means:
                columns["idle_flow"] = np.where(share == 0, flow, np.nan)
        return columns

    def impossible(self, columns: Columns) -> Mapping[str, Mask]:
        depression = columns["wet_bulb_depression"]
        return {
            "no_wet_bulb": np.isnan(depression),
            "no_wet_bulb_depression": (columns["spraying"] > 0)
            & (depression < _LEAST_DEPRESSION_K),
        }

    def load_variable(self, columns: Columns) -> str:
        """The best proxy signal for the air at the coil that the baseline mostly has."""
        known = self.asset.known()
        mapped = (name for name in PROXIES if name in known)
        return next((name for name in mapped if np.isfinite(columns[name]).mean() > 0.5), "")


class PrecoolerReference(Reference[Precooler]):
    without_targets = "The baseline needs three hours of spraying, and a sign of its effect."

    def __init__(self, asset: Precooler, load_variable: str, medians: Mapping[str, float]) -> None:
        super().__init__(asset, load_variable, medians)
        scales = {"outdoor_temp": 5.0, "precooling": 4.0}
        if load_variable.startswith("machine_"):
            scales |= {"machine_stage": 0.34, "machine_compressor_speed": 20.0}
            scales |= {"machine_power": 0.3} if load_variable != "machine_power" else {}
        self.conditions = scales

    def learn(self, columns: Columns) -> Mapping[str, float]:
        wet = columns["precooling"][columns["precooling"] > 0]
        learnt = {"wet_precooling": float(np.median(wet)) if len(wet) else np.nan}
        if self.load_variable:
            learnt |= proxy.learn(self.load_variable, columns, self.medians)
        if "per_kelvin" in learnt:
            fitted = PrecoolerReference(self.asset, self.load_variable, learnt)
            share = fitted._performance(columns, 0.0).get("water_use_effectiveness")
            if share is not None and np.isfinite(share).any():
                learnt["water_use_effectiveness"] = float(np.nanmedian(share))
        return learnt

    def targets(self, columns: Columns) -> dict[str, Target]:
        """None for a baseline in which it never sprayed: the twin then goes on learning."""
        targets = {}
        if "per_kelvin" in self.medians:
            targets[self.load_variable] = proxy.target(self.load_variable, columns, self.medians)
        if self.medians.get("spray_flow", np.nan) > 0:
            # Some controllers meter the water to the weather.
            drier = np.log(
                np.maximum(columns["wet_bulb_depression"], 1) / self.medians["wet_precooling"]
            )
            targets["spray_flow"] = Target({"depression": Term(drier, 0.0, 0.7)}, 0.05, 0.04)
            if "idle_flow" in columns:
                targets["idle_flow"] = Target({}, 0.03 * self.medians["spray_flow"], 0.0)
        return targets

    def _performance(self, columns: Columns, warmer_k: Array | float) -> Columns:
        """With air at the coil this much warmer than the healthy pre-cooler makes it."""
        dry, precooling = columns["outdoor_temp"], columns["precooling"]
        cooled = self.medians["evaporative_effectiveness"] / 100 * precooling - warmer_k
        spraying = np.where(precooling >= _LEAST_DEPRESSION_K, precooling, np.nan)
        found = {
            "equivalent_dry_bulb": dry - cooled,
            "evaporative_effectiveness": 100 * cooled / spraying,
        }
        if self.asset.air_flow_m3_s and "spray_flow" in columns:
            kpa, wet = self.asset.atmosphere_kpa, dry - columns["wet_bulb_depression"]
            air = self.asset.air_flow_m3_s * moist_air.density(dry, 0.0, kpa)
            evaporated = effectiveness.evaporation(dry, wet, dry - cooled, air, kpa)
            supplied = columns["spray_flow"] * spraying / columns["wet_bulb_depression"]
            found["water_use_effectiveness"] = 100 * evaporated / supplied
        return found

    def warmer(self, columns: Columns, expected: Columns) -> Array:
        shift = proxy.on_scale(self.load_variable, columns[self.load_variable]) - proxy.on_scale(
            self.load_variable, expected[self.load_variable]
        )
        return shift / self.medians["per_kelvin"]

    def measured_performance(self, columns: Columns, expected: Columns) -> Columns:
        if self.load_variable not in expected:
            return {}
        warmer_k = self.warmer(columns, expected)
        # `expected_performance` finds its intervals by moving the expected proxy away from this.
        return self._performance(columns, warmer_k) | {
            "healthy_proxy": expected[self.load_variable]
        }

    def expected_performance(self, columns: Columns, expected: Columns) -> Columns:
        if self.load_variable not in expected or "healthy_proxy" not in columns:
            return {}
        moved = self.warmer(expected, {self.load_variable: columns["healthy_proxy"]})
        if "spray_flow" in expected:
            columns = columns | {"spray_flow": expected["spray_flow"]}
        return self._performance(columns, moved)

    def exclusions(self, columns: Columns, expected: Columns) -> Mapping[str, Mask]:
        if self.load_variable != "machine_power" or self.load_variable not in expected:
            return {}
        return {
            "idle": columns[self.load_variable] < _LEAST_POWER_SHARE * expected[self.load_variable]
        }

    def excess(self, columns: Columns, expected: Columns) -> Array | None:
        if "machine_power" not in columns or self.load_variable not in expected:
            return None
        # Whatever is warmer than a dry pre-cooler would leave it is the machine's own doing.
        most_k = abs(self.medians["evaporative_effectiveness"]) / 100 * columns["precooling"]
        lost_k = np.clip(self.warmer(columns, expected), -most_k, most_k)
        per_k = (
            self.medians["per_kelvin"]
            if self.load_variable == "machine_power"
            else POWER_PER_KELVIN
        )
        return np.expm1(per_k * lost_k)

    def relative_load(self, columns: Columns) -> Array | float:
        return np.maximum(columns["precooling"] / self.medians["wet_precooling"], 0.01)

    def warnings(self) -> list[str]:
        share = self.medians.get("evaporative_effectiveness", np.nan)
        if not (share < 15 or share > 110):
            return []
        return [
            f"Its effectiveness in the baseline comes out at {share:.0f} %. It may have been out "
            "of order already, or the outdoor sensors may stand in its spray or in the sun."
        ]


class PrecoolerDiagnoser(Diagnoser[PrecoolerReference]):
    history_windows = precooled_air.HISTORY_WINDOWS

    def signatures(self) -> list[Signature]:
        """The machine's own faults move the proxy signal too, and a controller may spray less."""
        name, k = self.reference.load_variable, reportable_shift(self.reference)
        return [
            *super().signatures(),
            Signature({name: (k, 0.1 * k)}, cause=ELSEWHERE),
            Signature({name: (-k, 0.1 * k)}, cause=ELSEWHERE),
            Signature({"spray_flow": (-0.3, 0.03)}, prior=0.5, cause=ELSEWHERE),
        ]

    def history_columns(self, columns: Columns) -> Columns:
        load, ones = (
            proxy.load_point(self.reference.load_variable, columns),
            np.ones(len(columns["precooling"])),
        )
        return {
            "load": columns[load] if load else ones,
            "per_kelvin": self.reference.medians.get("per_kelvin", np.nan) * ones,
        }

    def reweigh(self, posteriors: Mapping[str, float], history: Windows) -> Mapping[str, float]:
        clogged, wasted = (
            posteriors.get(CLOGGED_NOZZLES.name, 0.0),
            posteriors.get(WASTED_WATER.name, 0.0),
        )
        sensors = {cause: p for cause, p in posteriors.items() if ":" in cause}
        others = posteriors.get(ELSEWHERE, 0.0) + sum(sensors.values())
        warmer_k = history[f"{self.reference.load_variable}.residual"] / history["per_kelvin"]
        spray, machine, both = precooled_air.likelihoods(
            warmer_k, history["precooling"], history["load"]
        )
        weights = {
            CLOGGED_NOZZLES.name: clogged * (spray + both),
            ELSEWHERE: others * machine,
        }
        found = reshared(min(clogged + others, 1.0), weights) | {WASTED_WATER.name: wasted}
        named = {*found, *weights, *sensors}
        explained = 1 - sum(p for cause, p in posteriors.items() if cause not in named)
        return {cause: min(p / max(explained, 1e-3), 1.0) for cause, p in found.items()}

    def severities(self, faults: Sequence[str], means: RecentMeans) -> Mapping[str, Severity]:
        measured, expected, sigma = means.measured, means.expected, means.sigma
        found, margins = {}, Z_80 * np.array([0.0, -1.0, 1.0])
        healthy_k = (
            self.reference.medians.get("evaporative_effectiveness", 0.0)
            / 100
            * measured["precooling"]
        )
        if self.reference.load_variable in expected and healthy_k > 0:
            now, before = (
                np.array([each[self.reference.load_variable]]) for each in (measured, expected)
            )
            lost_k = self.reference.warmer(
                {self.reference.load_variable: now}, {self.reference.load_variable: before}
            )
            shares = (
                lost_k
                + margins
                * sigma[self.reference.load_variable]
                / self.reference.medians["per_kelvin"]
            ) / healthy_k
            found[CLOGGED_NOZZLES.name] = ("pre-cooling lost", np.minimum(shares, 1.0))
        extras = []
        if "spray_flow" in expected:
            more = measured["spray_flow"] / expected["spray_flow"]
            extras.append(more * np.exp(margins * sigma["spray_flow"]) - 1)
        if "idle_flow" in expected:
            leak = measured["idle_flow"] - expected["idle_flow"] + margins * sigma["idle_flow"]
            extras.append(leak / self.reference.medians["spray_flow"])
        if extras:
            found[WASTED_WATER.name] = ("more water than it needs", np.fmax.reduce(extras))
        return {
            fault: Severity(measure=measure, value=value, low=low, high=high)
            for fault, (measure, shares) in found.items()
            if np.isfinite(shares).all()
            for value, low, high in [np.maximum(shares, 0.0).tolist()]
        }


class PrecoolerPhysics(Physics):
    sampler_class, deriver_class = PrecoolerSampler, PrecoolerDeriver
    reference_class, diagnoser_class = PrecoolerReference, PrecoolerDiagnoser
