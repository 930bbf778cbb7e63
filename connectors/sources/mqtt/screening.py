"""Hold each reading against its point: its series, its quality and its unit."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from connectors.sources.companions import Annotation
from connectors.sources.mqtt.binding import Binding, MappedPoint
from connectors.sources.mqtt.frames import NO_SERIES, Frame, SeriesId
from connectors.sources.problems import Problems

Reasons = dict[str, str | None]
"""Why a message is rejected, in whole or in part, each with its asset."""

_TEMPERATURE_UNITS = ("degC", "degF", "K")
_NOTHING_SAID = Annotation()
_READINGS_TO_END_A_MIX = 10_000
"""Half a day of a machine's readings, each minute. Our estimate."""


@lru_cache(maxsize=100_000)
def _unit_conflict(target: MappedPoint, unit: str, temperature_unit: str) -> str | None:
    conflict = target.point.unit_conflict
    if unit:
        return conflict(unit)
    # A point is a temperature if some scale of temperature agrees with its unit.
    is_temperature = not all(map(conflict, _TEMPERATURE_UNITS))
    return conflict(temperature_unit) if is_temperature else None


class ReadingScreen:
    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self._flagged: dict[str, set[MappedPoint]] = defaultdict(set)
        """By asset, the points whose latest reading is reported as bad."""
        self._since_mix: dict[str, int] = {}
        """By asset, the readings since a second series last came."""

    def is_watching(self, asset: str) -> bool:
        """Whether a good reading of this asset may end a reported problem."""
        return bool(self._flagged.get(asset))

    def has_seen_a_mix(self, asset: str) -> bool:
        return asset in self._since_mix

    def readings(
        self, binding: Binding, frame: Frame, message: object, reasons: Reasons
    ) -> Iterator[tuple[MappedPoint, float]]:
        """The frame's value for each point. `message` is the same for the frames of a message."""
        has_series, sample = frame.series != NO_SERIES, (message, frame.stamp)
        for name, value in frame.values.items():
            for target in binding.targets.get(name, ()):
                if not has_series or self._admits(binding, target, frame.series, sample, reasons):
                    annotation = frame.annotations.get(name, _NOTHING_SAID)
                    yield target, self._checked(target, value, annotation, reasons)
        for name in binding.ambiguous.keys() & frame.values.keys() if binding.ambiguous else ():
            target, advice = binding.ambiguous[name]
            reasons[advice] = target.asset
            self._problems.report((target, "name"), advice)

    def _admits(
        self,
        binding: Binding,
        target: MappedPoint,
        series: SeriesId,
        sample: object,
        reasons: Reasons,
    ) -> bool:
        mix, asset = binding.guards[target].admit(series, sample), target.asset
        if mix:
            self._since_mix[asset] = 0
            self._problems.report_once((asset, "series"), f"{target} {mix.advice}")
            if mix.refused:
                reasons[f"{target} {mix.advice}"] = asset
        elif asset in self._since_mix:
            self._since_mix[asset] += 1
            if self._since_mix[asset] >= _READINGS_TO_END_A_MIX:
                del self._since_mix[asset]
                self._problems.clear((asset, "series"))
        return not (mix and mix.refused)

    def _checked(
        self, target: MappedPoint, value: float, annotation: Annotation, reasons: Reasons
    ) -> float:
        unit, temperature_unit, objection = annotation
        if objection:
            reason = f"{target}: {objection.reason}"
            self._flagged[target.asset].add(target)
            self._problems.report_once((target, "quality"), reason)
            if not objection.understood:
                reasons[reason] = target.asset
        elif target in self._flagged.get(target.asset, ()) and not math.isnan(value):
            self._flagged[target.asset].remove(target)
            self._problems.clear((target, "quality"))
        if unit or temperature_unit:
            if conflict := _unit_conflict(target, unit[:40], temperature_unit):
                reasons[f"{target}: {conflict}"] = target.asset
                self._problems.report((target, "unit"), f"{target}: {conflict}")
                return math.nan
            self._problems.clear((target, "unit"))
        return value
