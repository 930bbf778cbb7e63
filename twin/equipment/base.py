"""What an equipment kind declares: its keys, points and faults. Importing it loads no numpy.

The numerical half of a kind is its `Physics`, which is imported on first use.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, Self, TypeVar

from pydantic import Field, SkipValidation, model_validator

from connectors.settings import Duration, Settings
from connectors.sources.base import NoKeys
from models.errors import ModelError
from twin.core.circuits import qualified
from twin.core.costs import Maintenance
from twin.core.points import Quantity
from twin.core.results import NotAssessed
from twin.core.units import Conversion
from twin.core.values import Moment
from twin.equipment.fault import Fault

if TYPE_CHECKING:
    from models.cycle import machine as cycle
    from twin.equipment.physics import Physics


HEATING = "heating"
"""The mode of a heat pump that heats."""


@dataclass(frozen=True, slots=True)
class Circuit:
    """What the rest of the twin may know of an asset's refrigerant circuit."""

    refrigerant: str | None
    charge_kg: float | None
    rated_capacity_kw: float | None
    water_cooled: bool
    cools_air: bool
    preset: str
    """The more alike of Bory's two machines: the key to presets, coils and leak rates."""


class RatedCycle(NamedTuple):
    machine: "cycle.Machine"
    assumed: list[str]
    """What the site file left open, in words such as "scroll compressor"."""


@dataclass(frozen=True, slots=True)
class Point:
    """A mapped point."""

    address: str
    """Its `from`."""
    unit: str
    conversion: Conversion
    """To metric, the point's own `scale` and `offset` included."""
    max_age_ms: int | None = None
    keys: Settings = field(default_factory=NoKeys)
    """Those that its live source adds."""
    lender: tuple[str, str] | None = None
    """The asset and point whose readings it borrows through a link."""
    codes: tuple[tuple[float, str], ...] = ()
    """Of a `mode` point: each number that the site file lists, with its mode."""
    origin: str | None = None
    """In a part of an asset: the asset's point that it is, or the first that it is made of."""
    shared: bool = False
    """In a part: whether another part reports its failures."""

    @property
    def is_own(self) -> bool:
        return self.lender is None and not self.shared


class Link(NamedTuple):
    """One asset's point, seen by another under a name of its own. Skipped if it is not mapped."""

    lender: str
    point: str
    borrower: str
    name: str


class BaselinePeriod(Settings):
    """When the machine was healthy. Without an end, the twin learns until it has enough."""

    start: Moment | None = Field(None, alias="from")
    until: Moment | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.until and self.start >= self.until:
            raise ValueError("`from` must come before `until`")
        return self


class PointKeys(Settings):
    """A point as it is written."""

    address: str | None = Field(None, alias="from", min_length=1)
    unit: str | None = None
    scale: float = 1.0
    offset: float = 0.0
    max_age: Duration | None = None


class ModeKeys(Settings):
    """The further keys of a `mode` point: the numbers that stand for each mode."""

    cooling: list[float] = Field(default_factory=list)
    heating: list[float] = Field(default_factory=list)
    defrost: list[float] = Field(default_factory=list)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        codes = [*set(self.cooling), *set(self.heating), *set(self.defrost)]
        if twice := {code for code in codes if codes.count(code) > 1}:
            raise ValueError(f"{min(twice):g} is listed for two modes")
        return self


class Asset(Settings):
    """An `[assets.ID]` table. A kind is a subclass, named in the registry."""

    kind: str
    name: str | None = Field(None, min_length=1, max_length=200)
    source: str | None = None
    baseline: BaselinePeriod = Field(default_factory=BaselinePeriod)
    maintenance: Maintenance = Field(default_factory=Maintenance)

    # The loader fills these in; they are not keys of the table.
    id: str = ""
    points: SkipValidation[dict[str, Point]] = Field(default_factory=dict)
    source_keys: SkipValidation[Settings] = Field(default_factory=NoKeys)
    atmosphere_kpa: float = 101.325
    circuit_name: str | None = None
    """Set on the asset that stands for one circuit of a unit."""

    quantities: ClassVar[Mapping[str, Quantity]]
    """Every point and derived quantity of the kind."""
    point_names: ClassVar[tuple[str, ...]]
    """Those that a site file may map."""
    circuit_point_names: ClassVar[tuple[str, ...]] = ()
    """Those that a circuit of it may map. Its `points` have them as CIRCUIT/POINT."""
    headline: ClassVar[tuple[str, ...]]
    """Those that summaries and plots show first."""
    constants: ClassVar[tuple[str, ...]] = ()
    """Those whose median in the baseline is worth reporting."""
    all_faults: ClassVar[Sequence[Fault]]
    """The faults of the kind, `SENSOR_FAULT` included."""
    physics_class: ClassVar[str]
    simulator_class: ClassVar[str | None] = None
    """Both as "module:Class"."""

    @property
    def label(self) -> str:
        return self.name or self.id

    def faults(self) -> tuple[Fault, ...]:
        """Those of the kind's that this asset can have."""
        return tuple(fault for fault in self.all_faults if fault.applies(self))

    @property
    def circuit(self) -> Circuit | None:
        """None for an asset that holds no refrigerant."""
        return None

    def rated_cycle(self) -> RatedCycle:
        """The cycle model sized to the nameplate. Raises ModelError if there can be none."""
        raise ModelError("it has no refrigerant circuit.")

    def circuit_assets(self) -> Mapping[str, "Asset"]:
        """By name: each circuit that can be judged, as an asset with the points that it uses."""
        return {}

    def whole(self) -> "Asset":
        """What the circuits share, with their totals as points. Itself, if it has no circuits."""
        return self

    def mode_name(self, code: int) -> str:
        """Of a window's `operating_mode`. The usual mode, 0, has the empty name."""
        return ""

    def in_mode(self, mode: str) -> "Asset":
        """The asset as it is judged in a mode."""
        return self

    def part(self, circuit: str | None, mode: str = "") -> "Asset":
        """A circuit, or with None the whole unit, in a mode."""
        return (self.whole() if circuit is None else self.circuit_assets()[circuit]).in_mode(mode)

    def joint_gaps(
        self, of_whole: Sequence[NotAssessed], of_circuits: Mapping[str, Sequence[NotAssessed]]
    ) -> list[NotAssessed]:
        """The faults that the whole unit cannot show, and that some circuit cannot show either."""
        joint, faults = [], {fault.name: fault for fault in self.faults()}
        for gap in of_whole:
            fault = faults.get(gap.fault)
            if not (of_circuits and fault and fault.category == "equipment") or fault.of_unit:
                joint.append(gap)
            elif missing := [
                qualified(circuit if point in self.circuit_point_names else None, point)
                for circuit, gaps in of_circuits.items()
                for each in gaps
                if each.fault == gap.fault
                for point in each.missing
            ]:
                joint.append(NotAssessed(fault=gap.fault, missing=list(dict.fromkeys(missing))))
        return joint

    def not_judged(self) -> str | None:
        """Of an asset in a mode: why that mode cannot be judged, if it cannot."""
        return None

    def beside(self, others: Sequence["Asset"]) -> Self:
        """With what it needs to know of the other assets that read some of the same signals."""
        return self

    def with_only(self, points: Collection[str]) -> Self:
        """As if no other point were mapped."""
        kept = {name: point for name, point in self.points.items() if name in points}
        return self if len(kept) == len(self.points) else self.model_copy(update={"points": kept})

    def has(self, *points: str) -> bool:
        """Whether all of these points are mapped."""
        return all(point in self.points for point in points)

    def derivations(self) -> tuple[tuple[str, tuple[str, ...]], ...]:
        """Pairs of a quantity and a set of others from which it follows."""
        return ()

    def links(self) -> tuple[Link, ...]:
        return ()

    def assumptions(self) -> list[str]:
        """What is taken for granted in place of a missing point or key."""
        return []

    def sensor_for(self, quantity: str) -> str:
        """The point to ask for when a quantity is missing."""
        return quantity

    def fuel(self) -> Literal["electricity", "gas", "oil"]:
        """What `energy_kwh` and `extra_kwh` are paid as."""
        return "electricity"

    def fault(self, name: str) -> Fault:
        return next(fault for fault in self.faults() if fault.name == name)

    def known(self) -> set[str]:
        """The mapped points, and all that follows from them."""
        known = set(self.points)
        derivations = self.derivations()
        while new := {name for name, inputs in derivations if known.issuperset(inputs)} - known:
            known |= new
        return known

    def not_assessed(self) -> list[NotAssessed]:
        known = self.known()
        gaps = {
            fault.name: min(
                ([q for q in needs if q not in known] for needs in fault.needs), key=len
            )
            for fault in self.faults()
        }
        return [
            NotAssessed(fault=name, missing=list(dict.fromkeys(map(self.sensor_for, missing))))
            for name, missing in gaps.items()
            if missing
        ]

    def assessed(self) -> set[str]:
        """The names of the faults that its points can show."""
        return {fault.name for fault in self.faults()} - {gap.fault for gap in self.not_assessed()}

    def physics(self) -> "Physics":
        physics: Physics = resolve_name(self.physics_class)(self)
        return physics


AssetT = TypeVar("AssetT", bound=Asset)
