"""What differs in heating: the coils' roles, the heat delivered, frost and electric heaters."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from models.arrays import Array, Mask
from models.regression import Term
from twin.core.windows import Windows
from twin.equipment.fault import ELSEWHERE
from twin.equipment.physics import Band, Columns, Physics, SimulatedReadings, Target
from twin.equipment.refrigeration import circuit
from twin.equipment.refrigeration.derivation import AIR_KJ_PER_M3_K, SettingDeriver
from twin.equipment.refrigeration.heating.asset import HeatPump, WaterHeatPump
from twin.equipment.refrigeration.heating.settings import HEAT
from twin.equipment.refrigeration.physics import CircuitDiagnoser
from twin.equipment.refrigeration.points import SATURATIONS
from twin.equipment.refrigeration.reference import CircuitReference
from twin.equipment.refrigeration.sampling import CircuitSampler
from twin.equipment.refrigeration.settings import REFERENCE, SAMPLING
from twin.equipment.settings import Coefficient


def _frost_risk(outdoor_c: Array) -> Array:
    return np.interp(outdoor_c, HEAT.frost_c, HEAT.frost_risk)


class HeatingDeriver(SettingDeriver[HeatPump]):
    as_read = SATURATIONS

    def derive(self, means: Columns) -> Columns:
        """The colder coil is the evaporator, whether its point is named for its place or role."""
        means = dict(means)
        if (lone := self.asset.lone_thermistor) and lone[0] in means:
            means[lone[1]] = means.pop(lone[0])
        elif self.asset.has(*SATURATIONS):
            first, second = (means[name] for name in SATURATIONS)
            means |= {
                "evaporating_temp": np.minimum(first, second),
                "condensing_temp": np.maximum(first, second),
            }
        if "capacity" in means:  # a heat meter may count heating as negative cooling
            means["capacity"] = np.abs(means["capacity"])
        return super().derive(means)

    def _capacity(self, columns: Columns) -> Array | None:
        asset = self.asset
        if {asset.condenser_flow, "condenser_rise"} <= columns.keys():
            per_k = asset.chw_heat_capacity if isinstance(asset, WaterHeatPump) else AIR_KJ_PER_M3_K
            return per_k * columns[asset.condenser_flow] * columns["condenser_rise"]
        if self.fluid and {"power", *SATURATIONS} <= columns.keys():
            return circuit.balance_heat(asset, columns, self.fluid)
        return None

    def impossible(self, columns: Columns) -> Mapping[str, Mask]:
        if "condenser_rise" not in columns:
            return {}
        least_k = SAMPLING.least_drop_k.of(self.asset.water_cooled)
        return {"not_heating": columns["condenser_rise"] < least_k}

    def nameplate(self, columns: Columns) -> Mapping[str, Band]:
        return {}


class HeatingReference(CircuitReference):
    def targets(self, columns: Columns) -> dict[str, Target]:
        return {
            name: self._in_winter(name, target, columns["outdoor_temp"]) if target.terms else target
            for name, target in super().targets(columns).items()
        }

    def _in_winter(self, name: str, target: Target, outdoor_c: Array) -> Target:
        """With terms for the frost that gathers between defrosts, and for cold weather.

        In mild weather the coil is wet, and its air warms through a day at one dew point. The
        slopes that a baseline then shows do not carry on into winter, where physics gives them.
        """
        usual_c, relative = self.medians["outdoor_temp"], self.asset.quantities[name].relative
        size = 1.0 if relative else abs(self.medians[name])
        least = 0.0 if relative else HEAT.least_size_k
        role = "delivered" if name in self.asset.delivery else name

        def term(values: Array, prior: Coefficient) -> Term:
            return Term(values, prior.mean * size, prior.spread * (size + least))

        risk = _frost_risk(outdoor_c) - _frost_risk(np.array(usual_c))
        terms = {**target.terms, "frost": term(risk, HEAT.frost.get(role, HEAT.other_frost))}
        if role in HEAT.per_cold_k:
            mild = np.maximum(outdoor_c, HEAT.mild_c) - max(usual_c, HEAT.mild_c)
            terms["chilled"] = replace(terms["chilled"], values=mild)
            terms["winter"] = term(outdoor_c - usual_c - mild, HEAT.per_cold_k[role])
        if name == "evaporator_approach":
            floor = HEAT.coil_floor_k + HEAT.coil_floor_share * size
            target = replace(target, floor=floor, drift=REFERENCE.drift_per_floor * floor)
        return replace(target, terms=terms)

    def exclusions(self, columns: Columns, expected: Columns) -> Mapping[str, Mask]:
        excluded = dict(super().exclusions(columns, expected))
        for name, most in (
            (self.asset.input_point, HEAT.auxiliary_power),
            ("compression_power", HEAT.auxiliary_compression),
        ):
            if name in expected:
                excluded["auxiliary_heat"] = columns[name] > most * expected[name]
        return excluded

    def warnings(self) -> list[str]:
        return []


class HeatingDiagnoser(CircuitDiagnoser):
    history_windows = HEAT.frost_windows
    has_lasting_means = False  # a spell of frost lasts for days, and looks like a little dirt

    def simulate(self, examples: Columns, load: Array) -> Iterable[SimulatedReadings]:
        asset = self.reference.asset
        lone = asset.lone_thermistor if isinstance(asset, HeatPump) else None
        for each in super().simulate(examples, load):
            as_mapped = {lone[0]: each.readings[lone[1]]} if lone else {}
            yield replace(each, readings=each.readings | as_mapped)

    def reweigh(self, posteriors: Mapping[str, float], history: Windows) -> Mapping[str, float]:
        """A starved outdoor coil that recovers again and again in frosty weather is frost."""
        frosty = _frost_risk(history["outdoor_temp"]) > 0
        wider = history["evaporator_approach.residual"]
        if not np.isfinite(wider).any():  # lost heat is then the only sign
            wider = history["excess"]
        if not (frosty & np.isfinite(wider)).any() or np.nanmean(wider) <= 0:
            return posteriors
        least = np.nanpercentile(wider, HEAT.frost_percentile)
        dirt = float(np.interp(least / np.nanmean(wider), HEAT.cleared_share, (0, 1)))
        return {cause: p * dirt for cause, p in posteriors.items()} | {ELSEWHERE: 1 - dirt}


class HeatingPhysics(Physics):
    sampler_class, deriver_class = CircuitSampler, HeatingDeriver
    reference_class, diagnoser_class = HeatingReference, HeatingDiagnoser

    def in_mode(self, windows: Windows) -> Windows:
        """A liquid sensor on the outdoor unit may lie behind the valve when the flow reverses."""
        assert isinstance(self.asset, HeatPump)
        liquid = windows["liquid_temp"]
        expanded = liquid < windows[self.asset.coolant] - HEAT.expanded_liquid_k
        if not expanded.any():
            return windows
        blanked = {"liquid_temp": np.where(expanded, np.nan, liquid)}
        return Windows(windows.time_ms, {**windows.columns, **blanked})
