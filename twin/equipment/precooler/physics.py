"""The physics of a pre-cooler in service."""

from collections.abc import Mapping, Sequence

import numpy as np

from models import moist_air
from models.arrays import Array, IntArray, Mask
from models.constants import POWER_PER_KELVIN, Z_80
from models.evidence import Signature
from models.precooler import effectiveness
from models.regression import Term
from models.shapes import reshared
from twin.core.results import Severity
from twin.core.windows import Windows
from twin.equipment import precooled_air
from twin.equipment.outdoor_air import wet_bulb_depression
from twin.equipment.physics import ELSEWHERE, Columns, Physics, Target, Tolerance
from twin.equipment.precooler import witness
from twin.equipment.precooler.asset import CLOGGED_NOZZLES, WASTED_WATER, WITNESSES, Precooler

_LEAST_DEPRESSION_K = 2.0
"""Under it, the errors of the sensors swamp the effectiveness."""
_LEAST_POWER_KW, _LEAST_POWER_SHARE = 0.2, 0.15


class PrecoolerPhysics(Physics[Precooler]):
    prepared = ("spraying",)
    energy_point = "machine_power"
    nothing_to_compare = "The baseline needs three hours of spraying, and a sign of its effect."
    memory_windows = precooled_air.MEMORY_WINDOWS

    def __init__(self, asset: Precooler) -> None:
        super().__init__(asset)
        known = asset.known()
        self.forms = (*(name for name in WITNESSES if name in known), "")

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        status, flow = samples.get("running"), samples.get("water_flow")
        return {"spraying": precooled_air.spraying(status, flow)}

    def running(self, samples: Columns) -> Array:
        """It is watched while its machine runs, dry or wet: the dry hours are the yardstick."""
        if "machine_power" in samples:
            power = samples["machine_power"]
            return np.where(np.isnan(power), np.nan, power > _LEAST_POWER_KW)
        return np.where(np.isnan(samples["spraying"]), np.nan, 1.0)

    def mode(self, samples: Columns) -> Array | None:
        return samples.get("machine_stage")

    def required(self) -> Sequence[str]:
        return [name for name in ("outdoor_temp", "running") if name in self.asset.points]

    def tolerances(self) -> Mapping[str, Tolerance]:
        return {
            "machine_power": Tolerance(0.12, relative=True),
            "machine_discharge_pressure": Tolerance(0.07, relative=True),
        }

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

    def suits(self, form: str, columns: Columns) -> bool:
        return bool(np.isfinite(columns[form]).mean() > 0.5)

    def _form(self, columns: Columns) -> str:
        return next(form for form in self.forms if not form or self.suits(form, columns))

    def learn(self, columns: Columns) -> Mapping[str, float]:
        known = {name: values[np.isfinite(values)] for name, values in columns.items()}
        typical = {n: float(np.median(v)) if len(v) else np.nan for n, v in known.items()}
        wet = known["precooling"][known["precooling"] > 0]
        learnt = {"wet_precooling": float(np.median(wet)) if len(wet) else np.nan}
        if form := self._form(columns):
            learnt |= witness.learn(form, columns, typical)
        if "per_kelvin" in learnt:
            share = self._performance(columns, 0.0, learnt).get("water_use_effectiveness")
            if share is not None and np.isfinite(share).any():
                learnt["water_use_effectiveness"] = float(np.nanmedian(share))
        return learnt

    def conditions(self, columns: Columns, form: str) -> Mapping[str, tuple[Array, float]]:
        scales = {"outdoor_temp": 5.0, "precooling": 4.0}
        if form.startswith("machine_"):
            scales |= {"machine_stage": 0.34, "machine_compressor_speed": 20.0}
            scales |= {"machine_power": 0.3} if form != "machine_power" else {}
        return {name: (columns[name], scale) for name, scale in scales.items() if name in columns}

    def targets(
        self, columns: Columns, form: str, typical: Mapping[str, float]
    ) -> dict[str, Target]:
        """None for a baseline in which it never sprayed: the twin then goes on learning."""
        targets = {}
        if "per_kelvin" in typical:
            targets[form] = witness.target(form, columns, typical)
        if typical.get("spray_flow", np.nan) > 0:
            # Some controllers meter the water to the weather.
            drier = np.log(
                np.maximum(columns["wet_bulb_depression"], 1) / typical["wet_precooling"]
            )
            targets["spray_flow"] = Target({"depression": Term(drier, 0.0, 0.7)}, 0.05, 0.04)
            if "idle_flow" in columns:
                targets["idle_flow"] = Target({}, 0.03 * typical["spray_flow"], 0.0)
        return targets

    def _performance(
        self, columns: Columns, warmer_k: Array | float, typical: Mapping[str, float]
    ) -> Columns:
        """With air at the coil this much warmer than the healthy pre-cooler makes it."""
        dry, precooling = columns["outdoor_temp"], columns["precooling"]
        cooled = typical["evaporative_effectiveness"] / 100 * precooling - warmer_k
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

    def _warmer(
        self, columns: Columns, expected: Columns, form: str, typical: Mapping[str, float]
    ) -> Array:
        shift = witness.on_scale(form, columns[form]) - witness.on_scale(form, expected[form])
        return shift / typical["per_kelvin"]

    def gauge(
        self, columns: Columns, expected: Columns, form: str, typical: Mapping[str, float]
    ) -> Columns:
        if form not in expected:
            return {}
        warmer_k = self._warmer(columns, expected, form, typical)
        # `complete` finds its intervals by moving the expected witness away from this.
        return self._performance(columns, warmer_k, typical) | {"healthy_witness": expected[form]}

    def complete(
        self, columns: Columns, expected: Columns, typical: Mapping[str, float]
    ) -> Columns:
        form = next((name for name in WITNESSES if name in expected), None)
        if form is None or "healthy_witness" not in columns:
            return {}
        moved = self._warmer(expected, {form: columns["healthy_witness"]}, form, typical)
        if "spray_flow" in expected:
            columns = columns | {"spray_flow": expected["spray_flow"]}
        return self._performance(columns, moved, typical)

    def excuses(self, columns: Columns, expected: Columns, form: str) -> Mapping[str, Mask]:
        if form != "machine_power" or form not in expected:
            return {}
        return {"idle": columns[form] < _LEAST_POWER_SHARE * expected[form]}

    def excess(
        self, columns: Columns, expected: Columns, form: str, typical: Mapping[str, float]
    ) -> Array | None:
        if "machine_power" not in columns or form not in expected:
            return None
        # Whatever is warmer than a dry pre-cooler would leave it is the machine's own doing.
        most_k = abs(typical["evaporative_effectiveness"]) / 100 * columns["precooling"]
        lost_k = np.clip(self._warmer(columns, expected, form, typical), -most_k, most_k)
        per_k = typical["per_kelvin"] if form == "machine_power" else POWER_PER_KELVIN
        return np.expm1(per_k * lost_k)

    def exposure(self, columns: Columns, typical: Mapping[str, float]) -> Array | float:
        return np.maximum(columns["precooling"] / typical["wet_precooling"], 0.01)

    def signatures(self, form: str, typical: Mapping[str, float]) -> Sequence[Signature]:
        k, leak = 1.5 * typical.get("per_kelvin", 1.0), 0.2 * typical.get("spray_flow", 0.0)
        return [
            Signature(CLOGGED_NOZZLES.name, {form: (k, 0.1 * k), "spray_flow": (-0.2, 0.15)}),
            Signature(CLOGGED_NOZZLES.name, {form: (k, 0.1 * k)}, prior=0.5),
            Signature(WASTED_WATER.name, {"spray_flow": (0.3, 0.03), form: (0.0, 0.3 * k)}),
            Signature(
                WASTED_WATER.name, {"idle_flow": (leak, 0.1 * leak), "spray_flow": (0.1, 0.1)}
            ),
            Signature(ELSEWHERE, {form: (k, 0.1 * k)}),
            Signature(ELSEWHERE, {form: (-k, 0.1 * k)}),
            Signature(ELSEWHERE, {"spray_flow": (-0.3, 0.03)}, prior=0.5),
        ]

    def clues(self, columns: Columns, form: str, typical: Mapping[str, float]) -> Columns:
        load, ones = witness.load_point(form, columns), np.ones(len(columns["precooling"]))
        return {
            "load": columns[load] if load else ones,
            "per_kelvin": typical.get("per_kelvin", np.nan) * ones,
        }

    def hindsight(
        self, chances: Mapping[str, float], history: Windows, form: str
    ) -> Mapping[str, float]:
        clogged, wasted = (
            chances.get(CLOGGED_NOZZLES.name, 0.0),
            chances.get(WASTED_WATER.name, 0.0),
        )
        sensors = {cause: p for cause, p in chances.items() if ":" in cause}
        others = chances.get(ELSEWHERE, 0.0) + sum(sensors.values())
        warmer_k = history[f"{form}.residual"] / history["per_kelvin"]
        spray, machine, both = precooled_air.likelihoods(
            warmer_k, history["precooling"], history["load"]
        )
        weights = {
            CLOGGED_NOZZLES.name: clogged * (spray + both),
            ELSEWHERE: others * machine,
        }
        found = reshared(min(clogged + others, 1.0), weights) | {WASTED_WATER.name: wasted}
        named = {*found, *weights, *sensors}
        explained = 1 - sum(p for cause, p in chances.items() if cause not in named)
        return {cause: min(p / max(explained, 1e-3), 1.0) for cause, p in found.items()}

    def doubts(self, typical: Mapping[str, float]) -> list[str]:
        share = typical.get("evaporative_effectiveness", np.nan)
        if not (share < 15 or share > 110):
            return []
        return [
            f"Its effectiveness in the baseline comes out at {share:.0f} %. It may have been out "
            "of order already, or the outdoor sensors may stand in its spray or in the sun."
        ]

    def severities(
        self,
        faults: Sequence[str],
        measured: Mapping[str, float],
        expected: Mapping[str, float],
        sigma: Mapping[str, float],
        form: str,
        typical: Mapping[str, float],
    ) -> Mapping[str, Severity]:
        found, margins = {}, Z_80 * np.array([0.0, -1.0, 1.0])
        healthy_k = typical.get("evaporative_effectiveness", 0.0) / 100 * measured["precooling"]
        if form in expected and healthy_k > 0:
            now, before = (np.array([each[form]]) for each in (measured, expected))
            lost_k = self._warmer({form: now}, {form: before}, form, typical)
            shares = (lost_k + margins * sigma[form] / typical["per_kelvin"]) / healthy_k
            found[CLOGGED_NOZZLES.name] = ("pre-cooling lost", np.minimum(shares, 1.0))
        extras = []
        if "spray_flow" in expected:
            more = measured["spray_flow"] / expected["spray_flow"]
            extras.append(more * np.exp(margins * sigma["spray_flow"]) - 1)
        if "idle_flow" in expected:
            leak = measured["idle_flow"] - expected["idle_flow"] + margins * sigma["idle_flow"]
            extras.append(leak / typical["spray_flow"])
        if extras:
            found[WASTED_WATER.name] = ("more water than it needs", np.fmax.reduce(extras))
        return {
            fault: Severity(measure=measure, value=value, low=low, high=high)
            for fault, (measure, shares) in found.items()
            if np.isfinite(shares).all()
            for value, low, high in [np.maximum(shares, 0.0).tolist()]
        }
