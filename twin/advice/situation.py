"""All that is known of one asset when a plan is made."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property

import numpy as np

from models.season import month_of
from twin.advice.history import History, day_number, day_of
from twin.advice.tariff import Tariff
from twin.advice.usage import Usage, usage
from twin.config.site import Site
from twin.core.display import milliseconds
from twin.core.recommendation import ServiceRecord
from twin.core.results import AssetReport, Category, Finding
from twin.equipment.base import Asset
from twin.equipment.fault import Fault


@dataclass(frozen=True)
class Situation:
    site: Site
    asset: Asset
    report: AssetReport
    history: History
    services: Sequence[ServiceRecord]
    """Of this asset, oldest first."""
    tariff: Tariff
    now: datetime

    @property
    def today(self) -> date:
        return self.day(self.now)

    def day(self, when: datetime) -> date:
        return when.astimezone(self.site.timezone).date()

    def days_after(self, when: datetime, days: int) -> date:
        return self.day(when) + timedelta(days=days)

    @cached_property
    def usage(self) -> Usage:
        return usage(self.history, self.asset.maintenance, self.tariff, day_number(self.today))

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
