"""The review of a site file against readings, made apart between an asset's dated changes.

Readings from before a retrofit would contradict the present refrigerant.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from connectors.series import Series
from twin.config.site import Site
from twin.core.display import moment
from twin.core.errors import InputError
from twin.equipment.base import FOREVER_MS, Asset
from twin.onboarding.review import DataCheck, Review
from twin.pipeline.timeline import stretches

_MOST_SHOWN = 20


def _sum(first: DataCheck, second: DataCheck) -> DataCheck:
    """Of two stretches of one asset."""
    circuits = Counter(first.circuit_samples)
    circuits.update(second.circuit_samples)
    return DataCheck(
        running_samples=first.running_samples + second.running_samples,
        tested=max(first.tested, second.tested),
        empty_points=tuple(name for name in first.empty_points if name in second.empty_points),
        problems=first.problems + second.problems,
        heating_samples=first.heating_samples + second.heating_samples,
        circuit_samples=dict(circuits),
    )


class DatedReview:
    def __init__(self, site: Site) -> None:
        self._site, self._unchanged = site, Review(site)
        self._stretches: dict[tuple[str, int], Review] = {}
        """By asset, and by the number of its changes that came before."""

    def add_readings(self, asset: Asset, readings: Mapping[str, Series]) -> None:
        """Take in a chunk of metric readings, by point."""
        if not (times := asset.change_times()):
            self._unchanged.add_readings(asset, readings)
            return
        for then, own, end_ms in stretches(asset, readings, None, FOREVER_MS):
            key = asset.id, bisect_right(times, end_ms - 1)
            if key not in self._stretches:
                self._stretches[key] = Review(replace(self._site, assets={asset.id: then}))
            self._stretches[key].add_readings(then, own)

    def data_checks(self) -> dict[str, DataCheck]:
        """For each asset that has had readings."""
        checks = self._unchanged.data_checks()
        for (asset_id, count), review in sorted(self._stretches.items()):
            for check in review.data_checks().values():
                when = self._when(self._site.assets[asset_id].change_times(), count)
                problems = [replace(p, message=f"{p.message} {when}") for p in check.problems]
                check = replace(check, problems=tuple(problems))
                checks[asset_id] = _sum(checks[asset_id], check) if asset_id in checks else check
        return checks

    def _when(self, times: list[int], count: int) -> str:
        bounds = {"from": times[max(count - 1, 0) : count], "before": times[count : count + 1]}
        time = self._site.display.time
        words = [f"{word} {time(moment(ms))}" for word, some in bounds.items() for ms in some]
        return f"That is of the readings {' and '.join(words)}."

    def certain_mistakes(self) -> dict[str, list[str]]:
        """By asset, the sure mistakes in the site file. An error if every asset has one."""
        checks = self.data_checks()
        found = {
            name: [p.message for p in each.problems if p.certain] for name, each in checks.items()
        }
        if found and all(found.values()):
            messages = [line for lines in found.values() for line in lines]
            raise InputError("\n".join(messages[:_MOST_SHOWN]))
        return {name: lines for name, lines in found.items() if lines}
