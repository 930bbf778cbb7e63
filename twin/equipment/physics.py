"""The numerical half of an equipment kind. The pipeline calls it in the order written here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

from models.arrays import Array, IntArray, Mask
from models.evidence import Signature
from models.regression import Term
from twin.core.results import Severity
from twin.core.windows import MINUTE_MS, Windows
from twin.equipment.base import Asset

Columns: TypeAlias = dict[str, Array]
"""By quantity. A name is present if the asset can have it; NaN marks a missing value."""

TILT = ".tilt"

ELSEWHERE = "elsewhere"
"""The cause of a departure that is real, but no fault of this asset."""

AssetT = TypeVar("AssetT", bound=Asset)


@dataclass(frozen=True, slots=True)
class Target:
    """A quantity whose healthy value the baseline learns: a constant plus its terms.

    Everything here is in the quantity's logarithm if the glossary calls it `relative`.
    """

    terms: Mapping[str, Term]
    floor: float
    """How far a healthy machine wanders between weeks, apart from its sensors' drift."""
    drift: float
    """The further error for each unit of novelty."""
    offset: Array | float = 0.0
    """A part that physics fixes."""
    diagnostic: bool = True
    """False for what is only shown, or repeats other targets."""


@dataclass(frozen=True, slots=True)
class Tolerance:
    """The most that a point may move in five minutes on a steady machine."""

    change: float
    relative: bool = False


@dataclass(frozen=True, slots=True)
class Rehearsal:
    """What a physical model says that some of a baseline's windows would read, with faults."""

    causes: Sequence[tuple[str, ...]]
    priors: Array
    """Relative to a common fault's."""
    readings: Columns
    """By point: a row for each entry of `causes`, and a column for each example."""


class Physics(Generic[AssetT]):
    settle_ms = 5 * MINUTE_MS
    """How long after a start, or a change of mode, samples count as transient."""
    context_ms = 10 * MINUTE_MS
    """How far back `prepare` looks. Not less than `settle_ms`."""
    forms: tuple[str, ...] = ("",)
    """Other ways to write the reference, best first: calibration takes the first that `suits`."""
    prepared: tuple[str, ...] = ()
    """The columns of `prepare` that `derive` needs."""
    suspects: Mapping[str, str] = {}
    """By a reason of `impossible`: the point whose sensor is at fault if it goes on for hours."""
    energy_point = "power"
    """The kW that `energy_kwh` adds up."""
    nothing_to_compare = "The points that have readings give nothing to compare: map more."
    """Why there is no baseline, if it has no target."""
    memory_windows = 0
    """How many judged windows `hindsight` is shown. With none, it is not called."""
    rests: Mapping[str, tuple[str, str]] = {}
    """Quantities that are one point less another, as they last were with the machine at rest."""
    tilted: tuple[str, ...] = ()
    """Targets whose slope against `exposure` is weighed too, as NAME.tilt in the signatures."""

    def __init__(self, asset: AssetT) -> None:
        self.asset = asset

    # On samples.

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        """Extra columns that need neighbouring samples, such as a rate. Look backwards only."""
        return {}

    def running(self, samples: Columns) -> Array:
        """1 where the machine runs, 0 where it is off, NaN where the readings do not say."""
        raise NotImplementedError

    def mode(self, samples: Columns) -> Array | None:
        """A stage or the like: a window holds samples of one mode."""
        return None

    def required(self) -> Sequence[str]:
        """The mapped points without which a sample is useless."""
        raise NotImplementedError

    def tolerances(self) -> Mapping[str, Tolerance]:
        return {}

    # On window means.

    def derive(self, means: Columns) -> Columns:
        """The means of the points and of `prepare`'s columns, and all that follows from them."""
        raise NotImplementedError

    def inherited_errors(self, point: str, sound: Columns, misread: Columns) -> Columns:
        """The errors of the mapped points that a controller may work out from a misread one."""
        return {}

    def impossible(self, columns: Columns) -> Mapping[str, Mask]:
        """Windows that cannot be judged, by the reason under which they are counted."""
        return {}

    def suits(self, form: str, columns: Columns) -> bool:
        """Whether a form can describe these baseline windows."""
        return True

    def learn(self, columns: Columns) -> Mapping[str, float]:
        """Constants of the kind's own, fitted to the baseline. They join `typical`."""
        return {}

    def conditions(self, columns: Columns, form: str) -> Mapping[str, tuple[Array, float]]:
        """What drives the machine: by quantity, its values and the change that is one of novelty.

        The change is a fraction of the baseline's median if the quantity is `relative`.
        """
        raise NotImplementedError

    def targets(
        self, columns: Columns, form: str, typical: Mapping[str, float]
    ) -> dict[str, Target]:
        """By quantity. `typical` has the baseline's median of every column, to centre terms on.

        A quantity that is NaN in some windows is fitted to, and judged on, the others.
        """
        raise NotImplementedError

    def gauge(
        self, columns: Columns, expected: Columns, form: str, typical: Mapping[str, float]
    ) -> Columns:
        """Further measured values, which it takes a baseline to work out."""
        return {}

    def complete(
        self, columns: Columns, expected: Columns, typical: Mapping[str, float]
    ) -> Columns:
        """Further expected values that follow from those of the targets.

        Intervals are found by calling it again with one target at a time at its bound.
        """
        return {}

    def excuses(self, columns: Columns, expected: Columns, form: str) -> Mapping[str, Mask]:
        """Windows that depart from the reference for a harmless reason, by that reason.

        The reason "idle" also takes the window out of the run hours.
        """
        return {}

    def excess(
        self, columns: Columns, expected: Columns, form: str, typical: Mapping[str, float]
    ) -> Array | None:
        """The fraction by which energy for the same duty exceeds the healthy machine's."""
        return None

    def exposure(self, columns: Columns, typical: Mapping[str, float]) -> Array | float:
        """How strongly faults show, 1 being typical: a finding does not clear at low exposure."""
        return 1.0

    def signatures(self, form: str, typical: Mapping[str, float]) -> Sequence[Signature]:
        """How each fault moves the diagnostic targets. Biased sensors are added for you."""
        raise NotImplementedError

    def clues(self, columns: Columns, form: str, typical: Mapping[str, float]) -> Columns:
        """Columns that `hindsight` needs, beside the conditions, targets and `NAME.residual`."""
        return {}

    def rehearse(
        self, examples: Columns, exposure: Array, typical: Mapping[str, float]
    ) -> Iterable[Rehearsal]:
        """Sharper than signatures, where the kind has a model. Examples come in pairs."""
        return ()

    def hindsight(
        self, chances: Mapping[str, float], history: Windows, form: str
    ) -> Mapping[str, float]:
        """A verdict's chances by cause, corrected for what days of judged windows show.

        A verdict sees a few hours' mean, in which some causes look alike.
        """
        return chances

    # On a baseline or a finding.

    def doubts(self, typical: Mapping[str, float]) -> list[str]:
        """Warnings that a baseline with these medians looks faulty itself."""
        return []

    def nameplate(self, columns: Columns) -> Mapping[str, tuple[Array, Array, Array]]:
        """Expected, low and high by quantity from rated data alone, while there is no baseline."""
        return {}

    def severities(
        self,
        faults: Sequence[str],
        measured: Mapping[str, float],
        expected: Mapping[str, float],
        sigma: Mapping[str, float],
        form: str,
        typical: Mapping[str, float],
    ) -> Mapping[str, Severity]:
        """How bad the faults are that together explain these recent means.

        `sigma` is the uncertainty of each diagnostic target's residual.
        """
        return {}


AnyPhysics: TypeAlias = Physics[Any]
