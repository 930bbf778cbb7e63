"""What an equipment kind declares: its keys, points and faults. Importing it loads no numpy.

The numerical half of a kind is its `Physics`, which is imported on first use.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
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
MOST_CHANGES = 100
"""In one `changes` list."""
FOREVER_MS = 2**62
"""Later than any reading. Its negative is earlier than any."""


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


class Retrofit(NamedTuple):
    """A dated change of refrigerant."""

    since_ms: int
    circuit: str | None
    """Whose table has it. None is the unit's."""
    before: str | None
    after: str


class PointSpan(NamedTuple):
    """A point as it was from one of its dated changes to the next."""

    start_ms: int
    end_ms: int
    point: "Point"


@dataclass(frozen=True, slots=True)
class Point:
    """A mapped point, as its last dated change leaves it."""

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
    scale: float = 1.0
    offset: float = 0.0
    """As the site file writes them."""
    earlier: tuple[tuple[int, "Point"], ...] = ()
    """The time of each of its dated changes, oldest first, and what it was until then."""
    since_ms: int = -FOREVER_MS
    """Before this window edge the asset is judged without it, since it was not mapped."""

    def spans(self, start_ms: int = -FOREVER_MS, end_ms: int = FOREVER_MS) -> list[PointSpan]:
        """What it was during a period, oldest first. They are not cut to that period."""
        found, from_ms = [], -FOREVER_MS
        for until_ms, point in (*self.earlier, (FOREVER_MS, self)):
            if from_ms < end_ms and until_ms > start_ms:
                found.append(PointSpan(from_ms, until_ms, point))
            from_ms = until_ms
        return found

    def at(self, time_ms: int) -> "Point":
        """Without the changes that come after a time."""
        for count, (until_ms, point) in enumerate(self.earlier):
            if time_ms < until_ms:
                earlier = self.earlier[:count]
                return replace(point, earlier=earlier, lender=self.lender, since_ms=self.since_ms)
        return self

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


class ChangeKeys(Settings):
    """What every entry of a `changes` list has."""

    since: Moment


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
    previous_id: str | None = Field(None, min_length=1, max_length=200)
    baseline: BaselinePeriod = Field(default_factory=BaselinePeriod)
    maintenance: Maintenance = Field(default_factory=Maintenance)

    # The loader fills these in; they are not keys of the table.
    id: str = ""
    points: SkipValidation[dict[str, Point]] = Field(default_factory=dict)
    source_keys: SkipValidation[Settings] = Field(default_factory=NoKeys)
    atmosphere_kpa: float = 101.325
    circuit_name: str | None = None
    """Set on the asset that stands for one circuit of a unit."""
    retrofits: tuple[Retrofit, ...] = ()
    """Oldest first. Its keys and its points are as the last of their changes leave them."""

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

    def with_retrofits(self) -> Self:
        """For the loader: with the `changes` of its refrigerant made, and listed in `retrofits`."""
        return self

    def with_refrigerant(self, circuit: str | None, refrigerant: str | None) -> Self:
        """With that key of a circuit, or with None of the unit, set otherwise."""
        return self

    def change_times(self) -> list[int]:
        """Of all its dated changes, in order."""
        times = {each.since_ms for each in self.retrofits}
        for point in self.points.values():
            times.update((point.since_ms, *(until_ms for until_ms, _ in point.earlier)))
        return sorted(times - {-FOREVER_MS})

    def at(self, time_ms: int) -> Self:
        """As it was at a time: without later changes, and without the points mapped later."""
        if not any(time_ms < later_ms for later_ms in self.change_times()):
            return self
        asset, kept = self, tuple(each for each in self.retrofits if each.since_ms <= time_ms)
        for each in reversed(self.retrofits[len(kept) :]):
            asset = asset.with_refrigerant(each.circuit, each.before)
        points = {n: p.at(time_ms) for n, p in self.points.items() if p.since_ms <= time_ms}
        return asset.model_copy(update={"points": points, "retrofits": kept})

    def with_starts(self, starts_ms: Mapping[str, int]) -> Self:
        """With the `since_ms` of the points that are named."""
        late = {
            n: replace(p, since_ms=starts_ms[n]) for n, p in self.points.items() if n in starts_ms
        }
        return self.model_copy(update={"points": self.points | late}) if late else self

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
        return all(map(self.points.__contains__, points))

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
