"""A two-circuit chiller and a heat pump, each simulated and judged once for all who show them."""

from datetime import UTC, datetime, timedelta
from functools import cache

from benchmarks.simulated_machines import ASSET, judge
from benchmarks.simulated_units import unit_site
from twin.core.rankings import Comparison, Interval, Ranking
from twin.simulation.scenario import Scenario, Trouble

_STEP = timedelta(minutes=10)
RANKING = Ranking(
    assets=[ASSET],
    title="Order of starting for <b>the plant</b>",
    summary="CH2 needs 12 % more than CH1: prefer CH1.",
    order=["CH1", "CH2"],
    comparisons=[Comparison(worse="CH2", better="CH1", summary="From 194 h at like conditions.")],
    saving_kwh=Interval(value=1500, low=1100, high=1900),
    saving_money=Interval(value=300, low=220, high=380),
)


@cache
def leaking_unit():
    """Its site, and what was judged. Circuit A leaks."""
    site, leak = unit_site("two-circuit chiller"), Trouble(ASSET, "A/refrigerant_leak", 0.35, 12)
    return site, judge(site, Scenario(datetime(2025, 7, 1, tzinfo=UTC), 17, _STEP, [leak]))


@cache
def heat_pump():
    """It cools in September, and heats from October."""
    site, start = unit_site("air-to-water heat pump"), datetime(2025, 9, 1, tzinfo=UTC)
    return site, judge(site, Scenario(start, 70, _STEP, weather="temperate"))


def short_of_capacity(report, warning):
    capacity = report.capacity.model_copy(update={"warning": warning})
    return report.model_copy(update={"capacity": capacity, "notes": [warning]})
