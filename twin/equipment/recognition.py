"""What `init` and `check` know of a kind: its point names, and its plausible readings."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from models.arrays import Array, Mask
from twin.equipment.base import Asset


class Expectation(NamedTuple):
    """The range of a quantity, or of a difference "a - b", on a running machine. Metric."""

    formula: str
    possible: tuple[float, float]
    """Set by the second law with room for sensor errors, or far beyond any fault (our estimate)."""
    usual: tuple[float, float]
    """The trade's rule of thumb for a healthy machine."""
    share: float = 0.7
    """It is violated when this share of the samples lies to one side of `possible`."""
    air_cooled_only: bool = False

    @property
    def quantities(self) -> tuple[str, ...]:
        return tuple(self.formula.split(" - "))


class ProposedKey(NamedTuple):
    value: Any
    """None for an asset's key that the user must fill in."""
    warning: str | None = None


@dataclass(frozen=True, slots=True)
class NameMatch:
    """A point that a name could stand for."""

    point: str
    tags: frozenset[str]
    cost: float
    """0 for an unambiguous name, about 1 for a guess."""


class PointGroup(NamedTuple):
    """The points whose names have the same identifiers, such as "chiller 2"."""

    points: Set[str]
    several: bool
    """Whether there are two or more points, on two or more signals."""
    numbered: bool
    inherited: Set[str]
    """The points of the unit or plant of which the group is a part."""


class Serving(NamedTuple):
    """For a kind whose `serves` key names the machines whose condensers it cools."""

    coolant: str
    most: int
    borrows: str | None = None
    """Without this point, it uses the served machine's condenser water temperatures."""


def _one_mode(samples: Mapping[str, Array]) -> tuple[Mask, Mask]:
    never = np.zeros(len(next(iter(samples.values()))), bool)
    return never, never


@dataclass(frozen=True, eq=False)
class Recognition:
    """A kind's record. `check` applies it to the subclasses of `asset` too."""

    kind: str
    asset: type[Asset]
    expectations: Sequence[Expectation]
    swappable: Sequence[tuple[str, str]] = ()
    """Points that get mistaken for each other."""
    running_differences: Sequence[tuple[str, str, float]] = ()
    """With no power or status, it runs while two points differ by more than this, in K or kPa."""
    modes_shown: Callable[[Mapping[str, Array]], tuple[Mask, Mask]] = _one_mode
    """The samples that show heating, and those that show cooling."""
    heating_expectations: Sequence[Expectation] = ()
    as_tested_in_heating: Callable[[Mapping[str, Array]], dict[str, Array]] = dict
    """What takes the place of `expectations` while it heats, and the samples as those see them."""
    needs_full_run: Sequence[str] = ()
    """Points whose mean over a run and a stop can be impossible for a running machine."""
    needs_flow: Sequence[str] = ()
    """If given, it is always in service, and these points count only while water flows."""

    # The rest serves `init` alone.
    tag: str = ""
    words: str = ""
    """The tag for a machine of this kind, and its words in the notation of the vocabulary."""
    markers: Sequence[str] = ()
    usual_markers: Sequence[str] = ()
    """Project Haystack's for its equipment; and those that mean it unless water cools the coil."""
    may_be_heat_pump: bool = False
    cooled_ends: Sequence[str] = ()
    """The temperatures before and after the heat exchanger that warms, if a heat pump heats."""
    patterns: Mapping[str, str] = field(default_factory=dict)
    """By point, "PATTERN; PATTERN [other tags that the name may have]". A pattern lists the tags
    that it needs ("a|b" for either, OWN for the kind's), then its cost if it is ambiguous."""
    is_machine: Callable[[PointGroup], bool] = lambda group: group.several
    """Whether the group is a machine, and not a few more sensors on one."""
    is_circuit: Callable[[Sequence[NameMatch]], bool] = lambda matches: False
    """Whether these are the points of a circuit, whose kind its unit's names may tell."""
    tells_running: Callable[[Set[str]], bool] = lambda points: False
    """Whether these points of a circuit say when it runs."""
    is_implied: Callable[[Sequence[NameMatch]], bool] = lambda matches: False
    """Whether the names tell the kind without using one of its `words`."""
    is_enough: Callable[[Set[str], bool, Sequence[Set[str]]], bool] = lambda *_: True
    """Whether to propose a machine, given its points, whether the names tell its kind, and the
    points of each machine of an earlier kind."""
    unit_totals: Set[str] = frozenset(["power", "running"])
    """A part with its own power does not take these from its unit."""
    unit_sensors: Set[str] = frozenset()
    """A circuit takes these from its unit, even if there are more with the circuit's number."""
    shareable: Set[str] = frozenset()
    """Like the weather, these are the same for every machine."""
    has_cells: bool = False
    """Whether points with another number may be further cells of one machine."""
    layered: str | None = None
    """The point that may be logged at several heights, as POINT_1, POINT_2 and so on."""
    refrigerants: Mapping[str, float] = field(default_factory=dict)
    """Those to try against the pressures, each with a penalty for being rare."""
    keys: Callable[[Set[str], Set[str]], dict[str, ProposedKey]] = lambda points, tags: {}
    """The keys to propose, given the points, the tags of their names, and those of the site's
    other kinds."""
    caveat: Callable[[Set[str]], str | None] = lambda points: None
    """What the user must know of a machine with only these points."""
    serves: Serving | None = None
    id_stem: str | None = None
    """The start of a proposed id, if not the kind."""
    nameplate_example: str | None = None

    @cached_property
    def in_heating(self) -> "Recognition":
        """Of its limits in cooling, only those of its size still hold."""
        size = [one for one in self.expectations if one.formula == "power"]
        return replace(self, expectations=(*self.heating_expectations, *size))

    def expectation(self, formula: str) -> Expectation | None:
        return next((one for one in self.expectations if one.formula == formula), None)


def tags_of(matches: Sequence[NameMatch], below_cost: float = float("inf")) -> frozenset[str]:
    return frozenset().union(*(match.tags for match in matches if match.cost < below_cost))


WEATHER = {
    "outdoor_temp": "temp outdoor [air]",
    "outdoor_wet_bulb": "wetbulb outdoor; wetbulb 0.1 [air temp in]",
    "outdoor_rh": "rh outdoor; rh 0.6 [air percent]",
}
WEATHER_EXPECTATIONS = (
    Expectation("outdoor_temp", (-45, 54), (5, 42)),
    Expectation("outdoor_wet_bulb", (-45, 34), (3, 28)),
    Expectation("outdoor_rh", (1.5, 105), (10, 100)),
    Expectation("outdoor_temp - outdoor_wet_bulb", (-2.5, 30), (0, 18)),
)
DRY_AND_WET_BULB = ("outdoor_temp", "outdoor_wet_bulb")
