"""The site file's `[costs]` table and an asset's `maintenance` table.

A price is absurd by its ratio to the site's other prices, which holds in any currency.
"""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime
from itertools import takewhile
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from connectors.settings import Duration, Settings
from twin.core.leak_rules import LeakRules

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Weekday, ...] = get_args(Weekday)
MINUTES_A_DAY = 1440

# The ceilings leave room for the weakest currencies in use, at about a million to the dollar.
_MOST_MONEY = 1e13
UnitPrice = Annotated[float, Field(ge=0, le=1e7)]
Money = Annotated[float, Field(ge=0, le=_MOST_MONEY)]

# The most that each price can sensibly be, in kWh of electricity at the site's highest rate.
_MOST_KWH = {
    "demand_per_kw_month": 2e4,
    "water_per_m3": 2e4,
    "gas_per_kwh": 200,
    "oil_per_kwh": 200,
    "labour_per_hour": 2e5,
    "travel_per_visit": 1e7,
    "refrigerant_per_kg": 1e6,
}
_MOST_KWH_A_JOB = 1e8
# The least that an hour's work can sensibly buy. Catches a tariff typed in cents.
_LEAST_KWH_AN_HOUR = 1
# No tariff in these currencies comes near this much per kWh.
_HARD_CURRENCIES = {"AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "SGD", "USD", "$", "£", "€"}
_MOST_HARD_PRICE_PER_KWH = 5


def _clock_time(text: str) -> str:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00", text):
        raise ValueError('write a time of day as "07:30"')
    return text


def _minute_of_day(text: str) -> int:
    hours, minutes = text.split(":")
    return int(hours) * 60 + int(minutes)


def _day(value: object) -> object:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, str):
        try:
            return date.fromisoformat(value)
        except ValueError:
            raise ValueError("write a date as 2025-04-30") from None
    return value


def _plausible_year(day: date) -> date:
    if not 1950 <= day.year <= 2200:
        raise ValueError("the year must lie between 1950 and 2200")
    return day


ClockTime = Annotated[str, AfterValidator(_clock_time)]
CalendarDate = Annotated[date, BeforeValidator(_day), AfterValidator(_plausible_year)]
Month = Annotated[int, Field(ge=1, le=12)]


class TariffPeriod(Settings):
    """Hours, on the site's clock, with a price of their own. The first period that fits wins."""

    price_per_kwh: UnitPrice
    start: ClockTime = "00:00"
    end: ClockTime = "24:00"
    """An end before the start runs over midnight."""
    days: Annotated[list[Weekday], Field(min_length=1)] | None = None
    months: Annotated[list[Month], Field(min_length=1)] | None = None

    @property
    def minutes(self) -> tuple[int, int]:
        return _minute_of_day(self.start) % MINUTES_A_DAY, _minute_of_day(self.end)

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if self.minutes[0] == self.minutes[1]:
            raise ValueError("start and end are the same time. Leave both out for the whole day")
        return self


class JobCost(Settings):
    """What one action costs, without travel: a quoted `price`, or `hours` and `parts`.

    With `parts` alone, the job takes its usual hours.
    """

    price: Money | None = None
    hours: Annotated[float, Field(ge=0, le=2000)] | None = None
    parts: Money | None = None

    @model_validator(mode="after")
    def _is_priced_one_way(self) -> Self:
        itemised = self.hours is not None or self.parts is not None
        if (self.price is not None) == itemised:
            raise ValueError("give either price, or hours and parts")
        return self


class Prices(Settings):
    """Whatever is left out is reported as not priced, never guessed."""

    electricity_per_kwh: UnitPrice | None = None
    """The flat price, or the price outside every period of `time_of_use`."""
    time_of_use: Annotated[list[TariffPeriod], Field(max_length=100)] = Field(default_factory=list)
    demand_per_kw_month: Money | None = None
    co2_kg_per_kwh: Annotated[float, Field(ge=0, le=2)] | None = None
    water_per_m3: Money | None = None
    gas_per_kwh: UnitPrice | None = None
    oil_per_kwh: UnitPrice | None = None
    labour_per_hour: Money | None = None
    travel_per_visit: Money | None = None
    refrigerant_per_kg: Money | None = None
    jobs: dict[str, JobCost] = Field(default_factory=dict)
    """By action, such as `clean_condenser`."""


class PriceChange(Prices):
    """The prices that are different from a day on, by the site's clock. The others carry on."""

    since: CalendarDate

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.model_fields_set == {"since"}:
            raise ValueError(
                "give the prices that change on this date, such as electricity_per_kwh"
            )
        return self


class Costs(Prices):
    """The site's prices, which hold until the first of its `changes`."""

    currency: Annotated[str, Field(min_length=1, max_length=12)] | None = None
    share_visit_within: Duration | None = None
    """How far a job may be brought forward to share a visit; 30 days if left out."""
    changes: Annotated[list[PriceChange], Field(max_length=500)] = Field(default_factory=list)

    def periods(self) -> Iterator[tuple[date, "Costs"]]:
        """Each set of prices with its first day, oldest first. None of them has changes."""
        costs = self.model_copy(update={"changes": []}) if self.changes else self
        yield date.min, costs
        for change in sorted(self.changes, key=lambda change: change.since):
            given = {key: getattr(change, key) for key in change.model_fields_set - {"since"}}
            costs = costs.model_copy(update=given | {"jobs": costs.jobs | change.jobs})
            yield change.since, costs

    def on(self, day: date) -> "Costs":
        """The prices in force on a day."""
        return [costs for _, costs in takewhile(lambda each: each[0] <= day, self.periods())][-1]

    @model_validator(mode="after")
    def _is_plausible(self) -> Self:
        days = Counter(change.since for change in self.changes)
        if twice := [day for day, count in days.items() if count > 1]:
            raise ValueError(f"changes has two entries since {twice[0]}. Make them one")
        for since, costs in self.periods():
            try:
                costs._check_prices()
            except ValueError as error:
                if since == date.min:
                    raise
                raise ValueError(f"with the change since {since}, {error}") from None
        return self

    def _check_prices(self) -> None:
        if self.time_of_use and self.electricity_per_kwh is None:
            raise ValueError("time_of_use needs electricity_per_kwh, the price at all other hours")
        tariff = self._tariff()
        self._check_against_currency(tariff)
        highest = max(tariff.values(), default=0)
        if highest:
            for name, most_kwh in _MOST_KWH.items():
                _refuse_above(name, getattr(self, name), most_kwh, highest)
            self.check_jobs(self.jobs)
        flat, labour = self.electricity_per_kwh, self.labour_per_hour
        if flat and labour and labour < _LEAST_KWH_AN_HOUR * flat:
            raise ValueError(
                f"electricity_per_kwh = {flat:g} is more than labour_per_hour = {labour:g}. "
                "Give both in the same currency, not in cents or per MWh"
            )

    def check_jobs(self, jobs: dict[str, JobCost]) -> None:
        """Raises ValueError for a job whose cost is out of all proportion to the tariff."""
        if highest := self._highest_ever():
            for action, job in jobs.items():
                _refuse_above(f"jobs.{action}.price", job.price, _MOST_KWH_A_JOB, highest)
                _refuse_above(f"jobs.{action}.parts", job.parts, _MOST_KWH_A_JOB, highest)

    def check_job_cost(self, name: str, cost: float) -> None:
        """Raises ValueError if a finished job's cost is out of all proportion to the tariff."""
        if not 0 <= cost <= _MOST_MONEY:
            raise ValueError(f"{name} = {cost:g} is no price for a job")
        if highest := self._highest_ever():
            _refuse_above(name, cost, _MOST_KWH_A_JOB, highest)

    def _highest_ever(self) -> float:
        return max((p for _, each in self.periods() for p in each._tariff().values()), default=0)

    def _tariff(self) -> dict[str, float]:
        prices = {
            f"time_of_use.{index}.price_per_kwh": period.price_per_kwh
            for index, period in enumerate(self.time_of_use)
        }
        if self.electricity_per_kwh is not None:
            prices["electricity_per_kwh"] = self.electricity_per_kwh
        return prices

    def _check_against_currency(self, tariff: dict[str, float]) -> None:
        if (self.currency or "").strip().upper() not in _HARD_CURRENCIES:
            return
        fuels = {"gas_per_kwh": self.gas_per_kwh or 0, "oil_per_kwh": self.oil_per_kwh or 0}
        for name, price in (tariff | fuels).items():
            if price > _MOST_HARD_PRICE_PER_KWH:
                raise ValueError(
                    f"{name} = {price:g} {self.currency} is no price for one kWh. "
                    "Is it in cents, or per MWh?"
                )


def _refuse_above(name: str, price: float | None, most_kwh: float, per_kwh: float) -> None:
    if price is not None and price > most_kwh * per_kwh:
        raise ValueError(
            f"{name} = {price:g} would buy {price / per_kwh:,.0f} kWh of electricity. "
            "Check both prices, and give them in the same currency"
        )


class Maintenance(Settings):
    """What is known of one machine's upkeep. All of it is optional."""

    location: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """Only machines at the same location share a visit."""
    dust: Literal["lestari", "sae", "whitby"] | None = None
    """The outdoor dust whose particle sizes fit the site; "lestari" if left out."""
    dust_ug_per_m3: Annotated[float, Field(gt=0, le=10_000)] | None = None
    """The site's own concentration of airborne dust, all sizes."""
    face_velocity_m_per_s: Annotated[float, Field(ge=0.2, le=6)] | None = None
    """Of the air entering the clean condenser coil."""
    fin_pitch_mm: Annotated[float, Field(ge=0.8, le=10)] | None = None
    last_cleaned: CalendarDate | None = None
    run_hours_per_year: Annotated[float, Field(gt=0, le=8784)] | None = None
    """Stands in until the machine's own hours have been counted."""
    season: Annotated[list[Month], Field(min_length=1)] | None = None
    """The months in which the machine runs."""
    last_leak_check: CalendarDate | None = None
    leak_check_every: Duration | None = None
    """Replaces the statutory interval."""
    leak_check_notice: Duration | None = None
    """How long before a check its alert is sent; 14 days if left out."""
    leak_check_rules: LeakRules | None = None
    """Left out: "eu" in the EU's own time zones, and otherwise "none"."""
    leak_rate_category: Literal["comfort", "commercial", "industrial", "exempt"] | None = None
    """Under the US rule. Left out: "exempt" for a machine that cools air, and else "comfort"."""
    leak_detection_system: bool = False
    hermetically_sealed: bool = False
    critical_charge_loss: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The share of the charge whose loss is critical."""
    jobs: dict[str, JobCost] = Field(default_factory=dict)
    """By action; these replace the site's `costs.jobs` for this machine."""
