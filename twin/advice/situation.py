"""All that is known of one asset when a plan is made."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property

import numpy as np

from models.arrays import Array
from models.season import month_of
from twin.advice.history import History, day_number, day_of
from twin.advice.months import Months
from twin.advice.signs import onset_ms
from twin.advice.tariff import Tariff, Tariffs
from twin.advice.usage import Usage, usage
from twin.config.site import Site
from twin.core.costs import Costs
from twin.core.display import milliseconds
from twin.core.leak_rules import LeakRules, proposed_leak_rules
from twin.core.recommendation import ServiceRecord
from twin.core.results import AssetReport, BaselineSummary, Category, Finding
from twin.equipment.base import HEATING, Asset
from twin.equipment.fault import Fault


@dataclass(frozen=True)
class Situation:
    """Of the whole unit, or with `of_part` of one circuit in one mode."""

    site: Site
    asset: Asset
    report: AssetReport
    history: History
    services: Sequence[ServiceRecord]
    """Of this asset, oldest first."""
    tariffs: Tariffs
    now: datetime
    circuit: str | None = None
    mode: int = 0
    """As the windows' `operating_mode` has it."""
    unit: "Situation | None" = None
    """Of a part."""

    def of_part(self, circuit: str | None, mode: int) -> "Situation":
        history = self.history.part(circuit, mode)
        return replace(self, history=history, circuit=circuit, mode=mode, unit=self.unit or self)

    def parts_of(self, circuit: str | None) -> list["Situation"]:
        """One for each mode. A circuit that the site file no longer has is taken as the unit."""
        known = circuit if circuit in self.asset.circuit_assets() else None
        return [self.of_part(known, mode) for mode in self.history.modes_of(known)]

    def showing(self, finding: Finding) -> "Situation":
        """Its circuit, in the mode that has been compared with a baseline longest since the onset.

        The latest mode would change from one day to the next in spring and autumn.
        """
        parts = self.parts_of(finding.circuit)
        return max(parts, key=lambda part: (part.hours_compared(finding), part.mode))

    def hours_compared(self, finding: Finding) -> int:
        history = self.history
        compared = np.isfinite(history.hours["excess"])
        if finding.evidence:
            compared |= np.isfinite(history.departure(finding.evidence[0].quantity))
        return int(np.sum(compared & history.judged & history.between(onset_ms(finding))))

    @cached_property
    def part_asset(self) -> Asset:
        """The asset as this part of it is judged."""
        asset = self.asset.circuit_assets()[self.circuit] if self.circuit else self.asset
        return asset.in_mode(self.asset.mode_name(self.mode))

    def fault(self, name: str) -> Fault:
        faults = (*self.part_asset.faults(), *self.asset.faults(), *self.asset.all_faults)
        return next(fault for fault in faults if fault.name == name)

    @property
    def mode_in_words(self) -> str:
        """Such as "in heating". Empty for a machine that has only its usual mode."""
        name = self.asset.mode_name(self.mode)
        if name and name != HEATING:
            return f"with {name} running"
        return f"in {name or 'cooling'}" if self.history.heating.any() else ""

    @property
    def baseline(self) -> BaselineSummary | None:
        """This part's. The report's own is that of the mode in which the unit last ran."""
        name = self.asset.mode_name(self.mode) or "cooling"
        for part in self.report.parts:
            if part.circuit == self.circuit and (part.mode or "cooling") == name:
                return part.baseline
        return self.report.baseline

    @property
    def costs(self) -> Costs:
        """Today's."""
        return self.tariffs.costs[self.tariffs.place(self.today)]

    @property
    def tariff(self) -> Tariff:
        """Today's."""
        return self.tariffs.each[self.tariffs.place(self.today)]

    @property
    def leak_rules(self) -> LeakRules:
        """Unset, only the EU's rule is assumed."""
        in_the_eu = proposed_leak_rules(self.site.timezone.key) == "eu"
        return self.asset.maintenance.leak_check_rules or ("eu" if in_the_eu else "none")

    @property
    def today(self) -> date:
        return self.day(self.now)

    def day(self, when: datetime) -> date:
        return when.astimezone(self.site.timezone).date()

    def days_after(self, when: datetime, days: int) -> date:
        return self.day(when) + timedelta(days=days)

    @cached_property
    def months(self) -> Months:
        return self.unit.months if self.unit else Months.of(self.history, self.asset)

    @cached_property
    def usage(self) -> Usage:
        if self.unit:
            return self.unit.usage
        return usage(self.months, self.asset.maintenance, self.tariffs, day_number(self.today))

    def weighted_usage(self, weights: Array | None) -> Usage:
        """With each hour's energy multiplied by its weight."""
        if weights is None:
            return self.usage
        today = day_number(self.today)
        return usage(self.months, self.asset.maintenance, self.tariffs, today, weights)

    @property
    def machine_faults(self) -> list[Finding]:
        """The active findings that share the extra energy."""
        free = {f.name for f in self.asset.all_faults if f.wastes_water}
        return [f for f in self.active("equipment") if f.fault not in free]

    def active(self, category: Category) -> list[Finding]:
        return [f for f in self.report.findings if f.state == "active" and f.category == category]

    @property
    def can_forecast(self) -> bool:
        """Whether departures from the baseline still say how the machine itself is doing."""
        return self.report.status != "inconclusive" and not self.active("baseline")

    def is_assessed(self, fault: Fault) -> bool:
        """Whether the asset's points can show this fault."""
        return all(gap.fault != fault.name for gap in self.report.not_assessed)

    def last_service(self, action: str) -> ServiceRecord | None:
        return next((each for each in reversed(self.services) if each.action == action), None)

    def last_done(self, action: str, configured: date | None) -> datetime | None:
        """The later of the service log's entry and the site file's date."""
        times = [datetime.combine(configured, time(), self.site.timezone)] if configured else []
        times += [each.time for each in self.services if each.action == action]
        return max((when for when in times if when <= self.now), default=None)

    def run_hours_since(self, when: datetime) -> float:
        """Run hours as counted, plus the season's usual hours for the days without data."""
        start_ms = milliseconds(when)
        counted = float(self.history.run_hours_since(np.array([start_ms]))[0])
        first, today = day_number(self.day(when)), day_number(self.today)
        unseen = np.setdiff1d(np.arange(first, today), self.history.days)
        return counted + float(self.usage.calendar.hours_a_day[month_of(unseen)].sum())

    def day_at(self, run_hours: float) -> date | None:
        """The day so many run hours ahead, or back if negative. None beyond the horizon."""
        history = self.history
        if run_hours >= 0 or not len(history.hours):
            return day_of(self.usage.calendar.day_after(run_hours))
        earlier = int(np.sum(history.run_hours_since(history.hours.time_ms) > -run_hours))
        return day_of(int(history.days[max(earlier - 1, 0)]))

    def job_id(self, action: str, cause: str) -> str:
        """A service ends a job, so the next one of its kind has a new id."""
        last = self.last_service(action)
        key = json.dumps([self.asset.id, action, cause, last.id if last else None])
        return hashlib.sha256(key.encode()).hexdigest()[:10]

    def money(self, amount: float) -> str:
        return money_in_words(amount, self.site.costs.currency)


def money_in_words(amount: float, currency: str | None) -> str:
    number = f"{amount:,.{0 if abs(amount) >= 10 else 2}f}"
    return f"{number} {currency or ''}".rstrip()
