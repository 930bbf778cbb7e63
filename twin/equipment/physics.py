"""The four interfaces through which the pipeline uses an equipment kind.

    Sampler     which samples count                           ingest
    Deriver     what follows from a window's means            ingest, baseline
    Reference   what a healthy machine would show             baseline
    Diagnoser   what the faults' signatures cannot express    diagnosis

A kind must supply `Sampler.running` and `Reference.targets`; the rest has defaults. The pipeline's
stages take a `Physics`, never an asset's kind: an asset has one for each circuit and mode.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.regression import Term
from models.signature import Signature
from twin.core.results import Severity
from twin.core.windows import MINUTE_MS, Windows
from twin.equipment.base import Asset, AssetT
from twin.equipment.operation import Check

Columns: TypeAlias = dict[str, Array]
"""By quantity. A name is present if the asset can have it; NaN marks a missing value."""
Band: TypeAlias = tuple[Array, Array, Array]
"""Expected values, and the low and high ends of their 95 % interval."""


class SteadyLimit(NamedTuple):
    """The most that a point may move in five minutes on a steady machine."""

    change: float
    """In the point's metric unit, or as a fraction of its value if `relative`."""
    relative: bool = False


class ZeroReading(NamedTuple):
    """Of a point that tells whether the machine runs, for each sample."""

    zero: Mask
    proof_ms: Array
    """For how long the other points must read so to prove the 0 false. Infinite if they agree."""


class SampleModes(NamedTuple):
    codes: Array
    """As `Asset.mode_name` takes them. NaN where it does not run."""
    defrosting: Mask
    contradicted: Mask
    """Where the other points prove the `mode` point wrong."""


@dataclass(frozen=True, slots=True)
class Target:
    """A quantity whose healthy value the baseline learns, as a constant plus regression terms.

    Values are in the quantity's metric unit, or in its logarithm if it is `relative`.
    """

    terms: Mapping[str, Term]
    floor: float
    """Standard deviation of a healthy machine between weeks, apart from its sensors' drift."""
    drift: float
    """Further standard deviation for each unit of extrapolation distance."""
    offset: Array | float = 0.0
    """A part that physics fixes, and that is not fitted."""
    unmeasured: float = 0.0
    """How far it moves with one standard deviation of a condition that no point reports, such as
    the room's humidity. All targets move together."""
    diagnostic: bool = True
    """False for a target that is only shown, or that repeats other targets."""


@dataclass(frozen=True, slots=True)
class SimulatedReadings:
    """What a physical model says that a baseline's example windows would read with faults."""

    causes: Sequence[tuple[str, ...]]
    priors: Array
    """Prior odds of each entry of `causes`, relative to a common fault's."""
    readings: Columns
    """By point: a row for each entry of `causes`, and a column for each example."""
    levels: Mapping[str, Sequence[float]]
    """By fault, for each of its entries alone: the most that a real machine's level could be, with
    readings like these."""


@dataclass(frozen=True, slots=True)
class RecentMeans:
    """By quantity: the recent mean, its expected value, and the residual's standard deviation."""

    measured: Mapping[str, float]
    expected: Mapping[str, float]
    sigma: Mapping[str, float]


class Sampler(ABC, Generic[AssetT]):
    """Tells from samples whether the machine runs, and whether it is steady."""

    settle_ms = 5 * MINUTE_MS
    """How long after a start, or a change of stage, samples count as transient."""
    context_ms = 10 * MINUTE_MS
    """How far back `prepare` looks."""
    required: Sequence[str] = ()
    """Points without which a sample is useless, if they are mapped."""
    limits: Mapping[str, SteadyLimit] = {}
    stage_points: Sequence[str] = ()
    """Columns, such as the compressor's stage, that have one value throughout a window."""
    energy_point = "power"
    """The column, in kW, that `energy_kwh` adds up."""
    prepared: tuple[str, ...] = ()
    """The columns of `prepare` that `Deriver.derive` needs. Stored windows hold these names."""
    off_cycle_pairs: Mapping[str, tuple[str, str]] = {}
    """By quantity: two points that should agree once the machine has been off for a while."""

    def __init__(self, asset: AssetT) -> None:
        self.asset = asset

    @property
    def load_point(self) -> str:
        """The column whose swings a point that follows the load has to follow."""
        return self.energy_point

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        """Extra columns that need neighbouring samples, such as a rate. Look backwards only."""
        return {}

    @abstractmethod
    def running(self, samples: Columns) -> Array:
        """1 where the machine runs, 0 where it is off, NaN where the readings do not say."""

    def modes(self, time_ms: IntArray, samples: Columns, running: Array) -> SampleModes | None:
        """None if all of the samples are in the usual mode. Look backwards only."""
        return None

    def heating(self, samples: Columns) -> Mask | bool:
        """Where the quantities' ranges `in_heating` apply. The samples may be implausible."""
        return False

    def part_run(self, samples: Columns) -> Mask:
        """Running samples that are a logger's means over a start or a stop."""
        return np.zeros(len(next(iter(samples.values()))), bool)

    def zero_readings(self, samples: Columns) -> Mapping[str, ZeroReading]:
        """By point, for those that could be dead at 0. The samples have not been prepared."""
        return {}


class Deriver(Generic[AssetT]):
    """Works out what follows from a window's means without a baseline."""

    suspects: Mapping[str, str] = {}
    """By a reason of `impossible`: the point whose sensor is at fault if that lasts for hours."""
    as_read: tuple[str, ...] = ()
    """Points to which `derive` gives another meaning. Windows keep them as they were read."""

    def __init__(self, asset: AssetT) -> None:
        self.asset = asset

    def derive(self, means: Columns) -> Columns:
        """The means, with the quantities that follow from them."""
        return dict(means)

    def impossible(self, columns: Columns) -> Mapping[str, Mask]:
        """Windows that cannot be judged, by the reason under which they are counted."""
        return {}

    def inherited_errors(self, point: str, sound: Columns, misread: Columns) -> Columns:
        """The errors of the mapped points that a controller may work out from a misread one."""
        return {}

    def load_variable(self, columns: Columns) -> str:
        """The quantity to write the reference against, chosen on the baseline's windows."""
        return ""

    def nameplate(self, columns: Columns) -> Mapping[str, Band]:
        """What rated data alone lead one to expect, shown until there is a baseline."""
        return {}


class Reference(ABC, Generic[AssetT]):
    """The model of a healthy machine, for one baseline's load variable and medians."""

    conditions: Mapping[str, float] = {}
    """What drives the machine: by quantity, the change that is one unit of extrapolation distance.

    For a `relative` quantity it is a fraction of the median. Absent quantities are left out.
    """
    load_slopes: tuple[str, ...] = ()
    """Targets whose slope against `relative_load` is weighed too, as NAME.load_slope."""
    input_target: str | None = None
    """The target behind `excess`, if that is not the sampler's `energy_point`."""
    excess_allowance = 0.0
    """How much further a healthy machine's `excess` strays, for want of a measured condition."""
    without_targets: ClassVar[str] = (
        "The points that have readings give nothing to compare: map more."
    )
    """What users are told if no target can be fitted."""

    def __init__(self, asset: AssetT, load_variable: str, medians: Mapping[str, float]) -> None:
        """`medians` has the baseline's median of each column, and the kind's own constants."""
        self.asset, self.load_variable, self.medians = asset, load_variable, medians

    def learn(self, columns: Columns) -> Mapping[str, float]:
        """Constants of the kind's own, fitted to the baseline's windows before the targets are."""
        return {}

    def characterise(self, columns: Columns) -> Mapping[str, float]:
        """Further constants, on which no target depends. Unlike `learn`, it is called only once."""
        return {}

    @abstractmethod
    def targets(self, columns: Columns) -> dict[str, Target]:
        """By quantity. One that is NaN in some windows is fitted to, and judged on, the others."""

    def exclusions(self, columns: Columns, expected: Columns) -> Mapping[str, Mask]:
        """Windows that depart from the reference for a harmless reason, by that reason.

        The reason "idle" also takes the window out of the run hours.
        """
        return {}

    def measured_performance(self, columns: Columns, expected: Columns) -> Columns:
        """Measured quantities that it takes a baseline to work out, or to correct."""
        return {}

    def expected_performance(self, columns: Columns, expected: Columns) -> Columns:
        """Further expected quantities, such as COP, which follow from the targets'.

        Their intervals are found by calling this again with one target at a time at its bound.
        """
        return {}

    def available_capacity(self, columns: Columns, expected: Columns) -> Band | None:
        """What it could deliver at full load if healthy, in kW, in the measure of `capacity`."""
        return None

    def without_capacity(self) -> str | None:
        """Why a kind that has an available capacity cannot give it here, as a clause."""
        return None

    def share_of(self, circuit: str) -> float:
        """Of the available capacity, the part that one circuit gives."""
        return 1.0

    def without_energy(self) -> str | None:
        """Why the extra energy of a fault may not be known, as a clause."""
        return None

    def excess(self, columns: Columns, expected: Columns) -> Array | None:
        """The fraction by which energy for the same duty exceeds the healthy machine's.

        NaN where that cannot be known.
        """
        return None

    def relative_load(self, columns: Columns) -> Array | float:
        """Load over the baseline's median. Faults hide at low load, so none clears there."""
        return 1.0

    def warnings(self) -> list[str]:
        """Sentences that warn that the baseline itself looks faulty."""
        return []


ReferenceT = TypeVar("ReferenceT", bound=Reference[Any])


class Diagnoser(Generic[ReferenceT]):
    """Adds to the faults' signatures what only the kind knows. Biased sensors are added for it."""

    history_windows = 0
    """How many judged windows `reweigh` is given. With none, it is not called."""
    has_lasting_means: ClassVar[bool] = True
    """Whether a healthy machine's errors mostly average out within a day."""

    def __init__(self, reference: ReferenceT) -> None:
        self.reference = reference

    def signatures(self) -> list[Signature]:
        """Those of the asset's faults. Extend it for departures whose cause is `ELSEWHERE`."""
        return [
            replace(signature, cause=fault.name)
            for fault in self.reference.asset.faults()
            for signature in fault.signatures(self.reference)
        ]

    def simulate(self, examples: Columns, load: Array) -> Iterable[SimulatedReadings]:
        """Faulty readings by a physical model. Examples come in pairs of low and high load."""
        return ()

    def history_columns(self, columns: Columns) -> Columns:
        """What `reweigh` needs beside the conditions, the targets and NAME.residual."""
        return {}

    def reweigh(self, posteriors: Mapping[str, float], history: Windows) -> Mapping[str, float]:
        """Posteriors by cause, corrected for what days of windows show and a mean does not."""
        return posteriors

    def severities(self, faults: Sequence[str], means: RecentMeans) -> Mapping[str, Severity]:
        """How bad the faults are that together explain the recent means."""
        return {}


class Physics:
    """One asset's four interfaces. A kind subclasses this to name its own."""

    sampler_class: ClassVar[type[Sampler[Any]]]
    deriver_class: ClassVar[type[Deriver[Any]]] = Deriver
    reference_class: ClassVar[type[Reference[Any]]]
    diagnoser_class: ClassVar[type[Diagnoser[Any]]] = Diagnoser
    check_classes: ClassVar[Sequence[type[Check[Any]]]] = ()
    """Its checks that need no baseline. One that can explain another comes before it."""

    def __init__(self, asset: Asset) -> None:
        self.asset = asset
        self.sampler, self.deriver = self.sampler_class(asset), self.deriver_class(asset)

    def samples_by_part(self, samples: Columns) -> Mapping[str | None, Columns]:
        """The asset's aligned samples as those of each `Asset.part`, by circuit."""
        return {None: samples}

    def in_mode(self, windows: Windows) -> Windows:
        """This mode's windows, without the readings that mean nothing in it."""
        return windows

    def reference(self, load_variable: str, medians: Mapping[str, float]) -> Reference[Any]:
        return self.reference_class(self.asset, load_variable, medians)

    def diagnoser(self, load_variable: str, medians: Mapping[str, float]) -> Diagnoser[Any]:
        return self.diagnoser_class(self.reference(load_variable, medians))
