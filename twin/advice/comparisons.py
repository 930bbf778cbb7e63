"""Two sister machines, or two line-ups, compared on what both of them measure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Array, Mask
from models.constants import Z_95
from models.like_conditions import LIKE_CONDITIONS, PowerRatio, RunningHours, power_ratio
from twin.advice.sisters import CONDENSER, Contender
from twin.core.display import Display
from twin.core.rankings import Comparison, Interval
from twin.core.units import Dimension


@dataclass(frozen=True)
class ComparisonSettings:
    """Our estimates. Larger errors call fewer differences clear."""

    one_meter: float = 0.01
    own_meters: float = 0.03
    assumed_flow: float = 0.1
    """Standard deviation of a machine's power for its cooling that no length of data removes:
    where all is measured by the sensors that measure the other, which only drift; by a flow meter
    and a pair of thermometers of its own; and where its own flow is not measured."""
    common_flow: float = 0.025
    """The same where a plant's flow is not measured, and may differ with the pump that runs."""
    unknown_evaporator: float = 0.015
    """The same for want of the leaving water's temperature: about 0.5 K."""
    least_difference: float = 0.03
    """Below it, even wear matters more than the saving."""
    least_known: float = 0.5
    """The share of the hours in which a quantity must be known to be compared on."""
    unequal_size: float = 1.5
    """From this ratio of capacities, the smaller cannot take the place of the larger."""
    unequal_power: float = 2.0
    """From this ratio of peak powers, two machines differ in size and not just in efficiency."""
    peak_quantile: float = 0.99


COMPARISON = ComparisonSettings()
_LOADS = ("capacity", "evaporator_drop")


@dataclass(frozen=True)
class ContenderPair:
    first: Contender
    second: Contender

    def _known(self, *names: str) -> str | None:
        """The first of these quantities that both have."""
        both = self.first.hours, self.second.hours
        known = (
            name
            for name in names
            if all(np.isfinite(hours[name]).mean() > COMPARISON.least_known for hours in both)
        )
        return next(known, None) if all(map(len, both)) else None

    @cached_property
    def load(self) -> str | None:
        """Only the same water's drop measures the same cooling."""
        return self._known(*(_LOADS if self.first.asset is self.second.asset else _LOADS[:1]))

    @cached_property
    def condenser(self) -> str | None:
        return self._known(*CONDENSER)

    @cached_property
    def evaporator(self) -> str | None:
        return self._known("chw_leaving_temp")

    @cached_property
    def flow_is_assumed(self) -> bool:
        return not (_measures_cooling(self.first) and _measures_cooling(self.second))

    @property
    def is_swap(self) -> bool:
        """Whether the two differ by one machine in the place of another."""
        ours, theirs = self.first.machines, self.second.machines
        return len(ours - theirs) == len(theirs - ours) == 1

    @property
    def exchanged(self) -> tuple[str, str]:
        """Of a swap: the machine that only the worse one has, and that of the better one."""
        worse, better = (one.machines for one in self.worse_and_better)
        return min(worse - better), min(better - worse)

    def rows(self, one: Contender) -> Mask:
        """The hours that have all that the two are compared on."""
        names = filter(None, (self.condenser, self.evaporator))
        known = [np.isfinite(one.hours[name]) for name in names]
        return np.asarray(np.all([one.hours[self.load or ""] > 0, *known], axis=0))

    @cached_property
    def running(self) -> dict[str, RunningHours]:
        """By contender."""
        found = {}
        for one in (self.first, self.second):
            hours = one.hours.select(self.rows(one))
            found[one.name] = RunningHours(
                hours["day"].astype(np.int64),
                hours["power"],
                hours[self.load or ""],
                hours[self.condenser or ""],
                hours[self.evaporator] if self.evaporator else np.zeros(len(hours)),
            )
        return found

    @cached_property
    def obstacle(self) -> str | None:
        """Why they cannot be compared, whatever their conditions."""
        for one in (self.first, self.second):
            if len(one.hours) < LIKE_CONDITIONS.fewest_hours:
                return f"{one.name} has had only {len(one.hours)} h of steady cooling as it is now"
        if not self.load:
            return "the cooling is not known. Map capacity, or chw_flow and both water temperatures"
        if not self.condenser:
            return "the weather is not known. Map outdoor_temp or cw_entering_temp"
        if self.flow_is_assumed and len(self.first.machines) != len(self.second.machines):
            return "the flow changes with the number of machines. Map chw_flow"
        if self.flow_is_assumed and self.first.asset is self.second.asset:
            low, high = sorted(_peak(one, "power") for one in (self.first, self.second))
            if high >= COMPARISON.unequal_power * low:
                return "their powers show that they differ in size, and so in flow. Map chw_flow"
        return None

    @cached_property
    def ratio(self) -> PowerRatio | None:
        """Of the first over the second, with the sensors' errors."""
        if self.obstacle or not (found := power_ratio(*self.running.values())):
            return None
        errors = [found.sigma, _sensor_error(self.first, self.second)]
        errors.append(_sensor_error(self.second, self.first))
        errors += [] if self.evaporator else 2 * [COMPARISON.unknown_evaporator]
        return PowerRatio(found.log_ratio, float(np.linalg.norm(errors)), found.hours)

    @property
    def worse_and_better(self) -> tuple[Contender, Contender]:
        turned = self.ratio is not None and self.ratio.log_ratio < 0
        return (self.second, self.first) if turned else (self.first, self.second)

    @cached_property
    def _sizes_kw(self) -> tuple[float, float] | None:
        """Of the worse and the better: their ratings, or else the most that each has carried."""
        worse, better = self.worse_and_better
        if self.ratio is None or self.load != "capacity":
            return None
        if worse.rated_kw and better.rated_kw:
            return worse.rated_kw, better.rated_kw
        return _peak(worse, "capacity"), better.rated_kw or _peak(better, "capacity")

    @property
    def differ_in_size(self) -> bool:
        """Then the same cooling is a part load for one and a full load for the other."""
        sizes = self._sizes_kw
        return sizes is not None and max(sizes) >= COMPARISON.unequal_size * min(sizes)

    @property
    def limit_kw(self) -> float | None:
        """What the better one can carry, if that is far less than the worse one's loads."""
        sizes = self._sizes_kw
        return sizes[1] if sizes and self.differ_in_size and sizes[1] < sizes[0] else None

    def scope(self, display: Display) -> str:
        """The loads for which the comparison holds, if not for all."""
        limit_kw = self.limit_kw
        if limit_kw is None:
            return ""
        return f" at loads up to {display.amount(limit_kw, Dimension.POWER, 'capacity')}"

    @cached_property
    def extra(self) -> Array:
        """The worse one's, as a fraction: the value, and the two ends of its interval."""
        if self.ratio is None:
            return np.full(3, np.nan)
        margins = Z_95 * self.ratio.sigma * np.array([0, -1, 1])
        return np.asarray(np.expm1(abs(self.ratio.log_ratio) + margins))

    @property
    def is_clear(self) -> bool:
        return bool(self.extra[1] > 0 and self.extra[0] >= COMPARISON.least_difference)

    def result(self, display: Display) -> Comparison:
        worse, better = (one.name for one in self.worse_and_better)
        if self.ratio is None:
            why = self.obstacle or f"they have hardly run at like conditions{self._apart(display)}"
            summary = f"{worse} and {better} cannot be compared: {why}."
            return Comparison(worse=worse, better=better, summary=summary)
        value, low, high = self.extra.tolist()
        span = f"{100 * low:z.0f} to {100 * high:.0f} %"
        basis = f"{span}, from {self.ratio.hours:,} h at like conditions"
        summary = f"{worse} needs {100 * value:.0f} % more than {better}"
        summary += f"{self.scope(display)} ({basis})"
        return Comparison(
            worse=worse,
            better=better,
            extra=Interval(value=value, low=low, high=high),
            clear=self.is_clear,
            hours=self.ratio.hours,
            summary=summary + ("." if self.is_clear else ", which is no clear difference."),
        )

    def _apart(self, display: Display) -> str:
        """The condition in which they differ most, and what to do about it."""
        ours, theirs = (each.conditions for each in self.running.values())
        if not (len(ours) and len(theirs)):
            return ""
        medians = np.median(ours, axis=0), np.median(theirs, axis=0)
        axis = int(np.argmax(np.abs(medians[0] - medians[1]) / LIKE_CONDITIONS.cell))
        advice = ". Let them take turns for a week"
        if abs(medians[0][axis] - medians[1][axis]) < 2 * LIKE_CONDITIONS.cell[axis]:
            return advice
        name = (self.load, self.condenser, self.evaporator)[axis] or ""
        quantity = self.first.asset.quantities[name]
        typical = [float(each[axis] if axis else np.exp(each[axis])) for each in medians]
        first, second = (display.amount(value, quantity.dimension, name) for value in typical)
        return f" ({quantity.label} typically {first} and {second}){advice}"


def _peak(one: Contender, name: str) -> float:
    return float(np.nanquantile(one.hours[name], COMPARISON.peak_quantile))


def _measures_cooling(one: Contender) -> bool:
    whole = one.asset.whole()
    return whole.has("capacity") or whole.has("chw_flow")


def _sensor_error(one: Contender, other: Contender) -> float:
    same_asset = one.asset is other.asset
    if not _measures_cooling(one):
        return COMPARISON.common_flow if same_asset else COMPARISON.assumed_flow
    common = same_asset and (one.asset.has("capacity") or not one.asset.whole().has("capacity"))
    return COMPARISON.one_meter if common else COMPARISON.own_meters
