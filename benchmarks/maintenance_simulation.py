"""Forecasts and cleaning dates on simulated machines, whose rates the twin is not told.

Run `python -m benchmarks.maintenance_simulation` for the tables in docs/reference/validation.md.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from models import upkeep
from models.arrays import Array
from models.forecast import Prior, forecast
from models.fouling.coil import CHILLER_COIL, SPLIT_COIL, coil_growth
from models.fouling.dust import DUSTS
from models.fouling.water_side import DESIGN_RESISTANCE, water_side_growth
from models.growth import Growth
from models.leak import CRITICAL_LOSS, leak_growth
from models.season import HORIZON_DAYS, Calendar, month_of

DAYS = np.arange(HORIZON_DAYS)
COOLING_SEASON = np.array([0, 0, 1, 3, 7, 12, 15, 15, 10, 4, 0, 0], dtype=float)
COIL_LAW = coil_growth(CHILLER_COIL, DUSTS["lestari"])
FAULTS = ("coil", "tubes", "leak")
WASTE_AT_LIMIT = 0.05
MEAN_KW = 60


@dataclass(frozen=True)
class Machine:
    law: Growth
    hours: Array
    """That drive the fault, on each day."""
    ageing: Array
    """Hours of the law that pass on each day."""
    noise: Array
    running: Array


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _wander(random: np.random.Generator, correlation: float) -> Array:
    shocks = random.standard_normal(HORIZON_DAYS + 500) * np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], shocks)[500:]


def simulate(fault: str, random: np.random.Generator, *, rough: bool) -> Machine:
    """A rough machine has spells of weather and of dust, and errors that last for days."""
    weather = np.exp(0.2 * _wander(random, 0.8) - 0.02) if rough else 1
    run_hours = np.minimum(COOLING_SEASON[month_of(DAYS)] * weather, 24)
    hours, pace = run_hours, 1.0
    if fault == "coil":
        dust = list(DUSTS.values())[random.integers(2)]
        law = coil_growth(SPLIT_COIL, replace(dust, ug_per_m3=_log_uniform(random, 25, 250)))
        law = law.scaled_to(COIL_LAW.limit)
    elif fault == "tubes":
        asymptote = 2 * DESIGN_RESISTANCE * _log_uniform(random, 1.2, 6)
        law = water_side_growth(asymptote, _log_uniform(random, 2000, 15_000))
    else:
        law, hours = leak_growth(_log_uniform(random, 0.04, 0.6)), np.full(HORIZON_DAYS, 24.0)
        pace = random.uniform(90, 270) < DAYS
    spells = np.exp(0.2 * _wander(random, 0.9) - 0.02) if rough else 1
    noise = random.uniform(0.03, 0.12) * law.limit * _wander(random, 0.6 if rough else 0)
    return Machine(law, hours, hours * pace * spells, noise, run_hours > 0)


def prior_for(fault: str, hours_since_new: float) -> Prior:
    if fault == "coil":
        return upkeep.air_side_prior(COIL_LAW, hours_since_new)
    if fault == "tubes":
        return upkeep.water_side_prior(2 * DESIGN_RESISTANCE, hours_since_new)
    return upkeep.leak_prior(0.10, CRITICAL_LOSS)


def _forecast_on(fault: str, machine: Machine, cleaned: int, today: int):
    span = slice(cleaned, today)
    hours, seen = np.cumsum(machine.hours[span]), machine.running[span]
    levels = machine.law.at(np.cumsum(machine.ageing[span])) + machine.noise[span]
    return forecast(prior_for(fault, hours[-1]), (hours[-1] - hours)[seen], levels[seen])


def coverage(fault: str, *, rough: bool, runs: int, seed: int = 1) -> tuple[float, float]:
    """How often the 80 % interval holds the true date, and its median width over the time left.

    Each forecast is made between 30 and 80 % of the way to the limit.
    """
    random = np.random.default_rng(seed)
    held, widths = [], []
    while len(held) < runs:
        machine = simulate(fault, random, rough=rough)
        progress = np.cumsum(machine.ageing) / machine.law.hours_to_limit
        true_day, today = np.searchsorted(progress, [1, random.uniform(0.3, 0.8)])
        if true_day >= HORIZON_DAYS:
            continue
        calendar = Calendar(int(today), np.full(12, 24.0) if fault == "leak" else COOLING_SEASON)
        hours = _forecast_on(fault, machine, 0, today).hours_to_limit()
        early, _, late = (calendar.day_after(value) or np.inf for value in hours)
        held.append(early <= true_day <= late)
        widths.append((hours[2] - min(hours[0], 1e9)) / machine.hours[today : true_day + 1].sum())
    return float(np.mean(held)), float(np.median(widths))


def _waste(machine: Machine, cleaned: int, end: int, price: float) -> Array:
    """Money wasted on each day from a cleaning to the end."""
    level = machine.law.at(np.cumsum(machine.ageing[cleaned:end])) / machine.law.limit
    return level * WASTE_AT_LIMIT * MEAN_KW * price * machine.hours[cleaned:end]


def _total(machine: Machine, cleanings: list[int], end: int, price: float, job: float) -> float:
    spans = zip([0, *cleanings], [*cleanings, end], strict=True)
    return job * len(cleanings) + sum(_waste(machine, *span, price).sum() for span in spans)


def _perfect_foresight(machine: Machine, end: int, price: float, job: float) -> float:
    """The least total over every choice of cleaning days, by dynamic programming."""
    to_go = np.full(end + 1, np.inf)
    to_go[end] = -job
    for day in [*np.flatnonzero(machine.running[:end])[::-1], 0]:
        to_go[day] = np.min(np.cumsum(_waste(machine, day, end, price)) + job + to_go[day + 1 :])
    return float(to_go[0])


def _twin_cleanings(fault: str, machine: Machine, end: int, price: float, job: float) -> list[int]:
    """Plans every two weeks in season, and cleans when a date falls before the next plan."""
    cleanings = [0]
    per_level_hour = WASTE_AT_LIMIT / machine.law.limit * MEAN_KW * price
    for today in range(14, end, 14):
        if machine.running[today] and machine.running[cleanings[-1] : today].any():
            trajectory = _forecast_on(fault, machine, cleanings[-1], today).likeliest()
            wait = upkeep.cleaning_time(trajectory, per_level_hour, job).hours_from_now
            due = Calendar(today, COOLING_SEASON).day_after(wait)
            if due is not None and due < min(today + 14, end):
                cleanings.append(due)
    return cleanings[1:]


def total_costs(fault: str, price: float, job: float, machines: int, years: int = 15) -> Array:
    """Mean a year: the twin's dates, yearly cleaning each spring, none, and perfect foresight."""
    random, end = np.random.default_rng(2), years * 365
    totals = np.zeros(4)
    for _ in range(machines):
        machine = simulate(fault, random, rough=True)
        plans = _twin_cleanings(fault, machine, end, price, job), list(range(485, end, 365)), []
        totals[:3] += [_total(machine, plan, end, price, job) for plan in plans]
        totals[3] += _perfect_foresight(machine, end, price, job)
    return totals / machines / years


def tables() -> Iterator[str]:
    yield "| Fault | Machine | True date inside | Width over time left |\n| --- | --- | --- | --- |"
    for fault in FAULTS:
        for rough in (False, True):
            held, width = coverage(fault, rough=rough, runs=500)
            yield f"| {fault} | {'rough' if rough else 'steady'} | {held:.0%} | {width:.2f} |"
    yield "\n| Fault | Per kWh | Job | Twin | Yearly | Never | Foresight | Twin over foresight |"
    yield "| --- " * 8 + "|"
    for fault, job in (("coil", 150), ("tubes", 400)):
        for price in (0.04, 0.15, 0.30):
            costs = total_costs(fault, price, job, machines=5)
            cells = " | ".join(f"{cost:,.0f}" for cost in costs)
            yield f"| {fault} | {price:.2f} | {job} | {cells} | {costs[0] / costs[3] - 1:+.1%} |"


if __name__ == "__main__":
    for line in tables():
        print(line, flush=True)
