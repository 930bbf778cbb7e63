"""Whether any recommendation contradicts its own figures, over seeds and rates of growth.

Run `python -m benchmarks.maintenance_consistency` for the counts in docs/reference/validation.md.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, timedelta

import numpy as np

from benchmarks.maintenance_pipeline import Facts
from benchmarks.simulated_machines import in_one_step
from tests.support.upkeep import facts, finding, hours, site_text
from twin.advice.plan import make_plan
from twin.config.loader import parse_site
from twin.core.recommendation import Outlook, Plan, Recommendation
from twin.core.results import Severity
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate

FAULTS = ("condenser_fouling", "condenser_fouling", "non_condensables", "refrigerant_leak")
CHILLER = """
[site]
timezone = "Europe/Paris"
[costs]
electricity_per_kwh = 0.2
labour_per_hour = 70
travel_per_visit = 60
[assets.ch1]
kind = "chiller"
refrigerant = "R134a"
condenser = "water"
compressor = "screw"
capacity_control = "variable"
rated_capacity = "500 kW"
rated_power = "100 kW"
charge = "120 kg"
[assets.ch1.points]
power.unit = "kW"
chw_entering_temp.unit = "degC"
chw_leaving_temp.unit = "degC"
chw_flow.unit = "m3/h"
cw_entering_temp.unit = "degC"
cw_leaving_temp.unit = "degC"
suction_pressure.unit = "barg"
discharge_pressure.unit = "barg"
suction_temp.unit = "degC"
discharge_temp.unit = "degC"
liquid_temp.unit = "degC"
"""


def contradictions(plan: Plan) -> Iterator[str]:
    today = plan.as_of.date()
    for job in plan.recommendations:
        yield from _of_job(job, today)
        if job.outlook:
            yield from _of_outlook(job.outlook, today)


def _of_job(job: Recommendation, today: date) -> Iterator[str]:
    wait = (job.due - today).days if job.due else None
    payback, month, cost = job.payback_days, job.month_of_delay.money, job.job_cost
    if job.verdict == "urgent" and (payback or wait is None or wait > 0):
        yield "urgent, but with a payback or a later date"
    if job.verdict == "worth_doing" and (not payback or wait is None or wait > 30):
        yield "worth doing, but with no payback or no early date"
    if job.verdict == "not_yet" and wait is None and payback:
        yield "never worth doing, but it pays back"
    if job.verdict == "not_yet" and wait is not None and wait <= 30:
        yield "not worth doing yet, but due soon"
    if job.verdict == "not_yet" and month is not None and month >= cost:
        yield "not worth doing, but a month's wait costs more than the job"
    if payback and wait is not None and wait >= payback:
        yield "it pays back before it is due"
    if payback and payback <= 30 and month < cost:
        yield "it pays back within a month in which less is wasted than it costs"
    if job.wasted_so_far.kwh == 0:
        yield "an unknown waste is given as 0"
    if job.leak and job.outlook:
        if job.outlook.reached != (job.leak.share_lost >= 0.2):
            yield "the loss and the limit disagree"
        if job.leak.next_month_kg is not None and not job.outlook.reached:
            share = job.leak.share_lost * (1 + job.leak.next_month_kg / job.leak.lost_kg)
            if share > 0.25 and (job.outlook.likely or date.max) > today + timedelta(30):
                yield "next month's loss passes the limit, which is dated later"
            if share < 0.17 and (job.outlook.likely or date.max) < today + timedelta(30):
                yield "the limit is dated within a month whose loss does not reach it"


def _of_outlook(outlook: Outlook, today: date) -> Iterator[str]:
    days = [day for day in (outlook.earliest, outlook.likely, outlook.latest) if day]
    if outlook.reached and days:
        yield "a limit that is passed has a date"
    if days != sorted(days) or (days and days[0] < today):
        yield "the dates are out of order"
    if outlook.likely and (len(days) < 3 or (days[2] - days[0]).days > 730):
        yield "a date is given though its interval spans years"


def planted(seed: int) -> Plan:
    """A waste that grows for a day to a year, under any prices and season, without diagnosis."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    onset, ramp, size = random.uniform(10, 50), between(1, 400), between(0.02, 0.4)
    age = between(2, 150)
    fault, done = FAULTS[seed % len(FAULTS)], min(age / ramp, 1)
    costs = (
        f"electricity_per_kwh = {between(0.02, 0.6):.3f}\nlabour_per_hour = {between(20, 300):.0f}"
    )
    if random.random() < 0.3:
        costs += "\ntime_of_use = [{ price_per_kwh = 0.9, months = [6, 7, 8] }]"
    keys = 'charge = "50 kg"' + "\nmaintenance.season = [5, 6, 7, 8, 9]" * (random.random() < 0.3)
    keys += "\nmaintenance.last_cleaned = 2025-05-01" * (random.random() < 0.3)
    text = site_text(costs * (random.random() < 0.9), keys)
    if random.random() < 0.5:
        text = text.replace('"air"', '"water"').replace("outdoor_temp", "cw_entering_temp")
    history = hours(
        onset + age,
        lambda days: size * np.clip((days - onset) / ramp, 0, 1),
        noise=between(0.002, 0.03),
        seed=seed,
    )
    severity = None
    if fault == "refrigerant_leak":
        lost = max(size * done, 0.02)
        severity = Severity(measure="charge lost", value=lost, low=0.8 * lost, high=1.2 * lost)
    known = facts(history, finding(fault, onset, severity=severity, extra_energy_kwh=0))
    return make_plan(parse_site(text), {"ch1": known})


def in_the_tropics(troubles: list[Trouble], days: float, seed: int, start: datetime) -> Scenario:
    return Scenario(start, days, timedelta(minutes=15), troubles, "tropical", seed=seed)


def simulated(
    fault: str, level: float, onset: float, ramp: float, days: float, seed: int, start: datetime
) -> Plan:
    """A water-cooled chiller in the tropics, through the whole twin. Times are in days."""
    site, trouble = parse_site(CHILLER), Trouble("ch1", fault, level, onset, ramp)
    scenario = in_the_tropics([trouble], days, seed, start)
    step = in_one_step(site, "ch1", simulate(site, scenario).readings(site.assets["ch1"]))
    return make_plan(site, {"ch1": Facts(step.report, step.windows)})


def _simulated_plans(seeds: int) -> Iterator[Plan]:
    levels = {"condenser_fouling": 0.45, "non_condensables": 0.3, "refrigerant_leak": 0.17}
    for fault, level in levels.items():
        for ramp in (2, 5, 15, 40):
            for seed in range(seeds):
                yield simulated(fault, level, 30, ramp, 60, seed, Scenario().start)


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 2000
    sets = {"planted": map(planted, range(runs)), "simulated": _simulated_plans(runs // 500)}
    for name, plans in sets.items():
        verdicts, found = Counter(), Counter()
        for plan in plans:
            verdicts.update(job.verdict for job in plan.recommendations if job.finding_id)
            found.update(contradictions(plan))
        print(name, dict(verdicts), "contradictions:", dict(found), flush=True)
