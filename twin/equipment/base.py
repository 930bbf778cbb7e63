"""What an equipment kind declares: its keys, points and faults. Light enough for `check`.

The numerical half of a kind is its `Physics`, which is imported on first use.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, SkipValidation, model_validator

from connectors.registry import resolve
from connectors.settings import Duration, Settings
from connectors.sources.base import NoKeys
from twin.core.costs import Maintenance
from twin.core.points import Quantity
from twin.core.results import NotAssessed, Urgency
from twin.core.units import Conversion
from twin.core.values import Moment

if TYPE_CHECKING:
    from twin.equipment.physics import AnyPhysics


@dataclass(frozen=True, slots=True)
class Fault:
    name: str
    title: str
    action: str
    """The name of the job that mends it, such as `clean_condenser`."""
    action_title: str
    check: str
    """What a technician should check."""
    needs: tuple[tuple[str, ...], ...] = ((),)
    """It can be assessed with all the quantities of any one of these sets."""
    urgency: Urgency = "warning"
    """A critical fault is due at once, whatever it costs in energy."""

    def needing(self, *quantities: str) -> "Fault":
        """The same fault, on a machine where it takes these as well."""
        needs = tuple(tuple(dict.fromkeys((*either, *quantities))) for either in self.needs)
        return replace(self, needs=needs)


SENSOR_FAULT = Fault(
    "sensor_fault",
    "Sensor fault",
    "check_sensor",
    "Check the sensor",
    "Compare the sensor with a portable instrument, and check its wiring and its scaling in the "
    "BMS before working on the machine.",
)
EFFICIENCY_LOSS = Fault(
    "efficiency_loss",
    "Efficiency loss",
    "investigate_efficiency",
    "Find the cause of the extra power",
    "Confirm the power with a clamp meter, then take a full set of temperatures and pressures "
    "and compare them with the commissioning sheet.",
    needs=(("power",),),
)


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

    quantities: ClassVar[Mapping[str, Quantity]]
    """Every point and derived quantity of the kind."""
    point_names: ClassVar[tuple[str, ...]]
    """Those that a site file may map."""
    headline: ClassVar[tuple[str, ...]]
    """Those that summaries and plots show first."""
    constants: ClassVar[tuple[str, ...]] = ()
    """Those whose typical value in the baseline is worth reporting."""
    physics_class: ClassVar[str]
    simulator_class: ClassVar[str]
    """Both as "module:Class"."""

    @property
    def label(self) -> str:
        return self.name or self.id

    def faults(self) -> tuple[Fault, ...]:
        """All that this asset can have, `SENSOR_FAULT` included."""
        raise NotImplementedError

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

    def physics(self) -> "AnyPhysics":
        physics: AnyPhysics = resolve(self.physics_class)(self)
        return physics
