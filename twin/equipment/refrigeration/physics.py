"""The interfaces of chillers and splits, put together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from models.arrays import Array
from models.signature import Signature
from twin.core.results import Severity
from twin.core.windows import Windows
from twin.equipment.physics import Columns, Diagnoser, Physics, RecentMeans, SimulatedReadings
from twin.equipment.refrigeration import precooling
from twin.equipment.refrigeration.circuit_samples import samples_by_part
from twin.equipment.refrigeration.derivation import ChillerDeriver, SplitDeriver
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.operation.cycling import CyclingCheck
from twin.equipment.refrigeration.operation.delta_t import DeltaTCheck
from twin.equipment.refrigeration.operation.efficiency import EfficiencyCheck
from twin.equipment.refrigeration.operation.heat_balance import HeatBalanceCheck
from twin.equipment.refrigeration.operation.setpoint import AirSetpointCheck, WaterSetpointCheck
from twin.equipment.refrigeration.reference import CircuitReference
from twin.equipment.refrigeration.sampling import ChillerSampler, CircuitSampler
from twin.equipment.refrigeration.settings import SIMULATED
from twin.equipment.refrigeration.severity import severities
from twin.equipment.refrigeration.simulated_signatures import simulate
from twin.equipment.settings import PRECOOLED_AIR


class CircuitDiagnoser(Diagnoser[CircuitReference]):
    def __init__(self, reference: CircuitReference) -> None:
        super().__init__(reference)
        if reference.asset.precooling_inferred:
            self.history_windows = PRECOOLED_AIR.history_windows

    def signatures(self) -> list[Signature]:
        """A fault of the cycle model gives most of its prior to its simulated signatures."""
        simulated, share = self.reference.asset.cycle_faults(), SIMULATED.declared_share
        return [
            replace(each, prior=each.prior * share) if each.cause in simulated else each
            for each in super().signatures()
        ]

    def simulate(self, examples: Columns, load: Array) -> Iterable[SimulatedReadings]:
        return simulate(self.reference.asset, examples, load, self.reference.medians)

    def reweigh(self, posteriors: Mapping[str, float], history: Windows) -> Mapping[str, float]:
        return precooling.attribute(posteriors, history)

    def severities(self, faults: Sequence[str], means: RecentMeans) -> Mapping[str, Severity]:
        return severities(self.reference, faults, means)


class UnitPhysics(Physics):
    def samples_by_part(self, samples: Columns) -> Mapping[str | None, Columns]:
        unit = self.asset
        assert isinstance(unit, RefrigerationUnit)
        return samples_by_part(unit, samples) if unit.circuits or unit.siblings else {None: samples}


class ChillerPhysics(UnitPhysics):
    sampler_class, deriver_class = ChillerSampler, ChillerDeriver
    reference_class, diagnoser_class = CircuitReference, CircuitDiagnoser
    check_classes = (
        HeatBalanceCheck,
        CyclingCheck,
        DeltaTCheck,
        WaterSetpointCheck,
        EfficiencyCheck,
    )


class SplitPhysics(UnitPhysics):
    sampler_class, deriver_class = CircuitSampler, SplitDeriver
    reference_class, diagnoser_class = CircuitReference, CircuitDiagnoser
    check_classes = (CyclingCheck, AirSetpointCheck)
