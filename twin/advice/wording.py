"""A job in plain words."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from twin.advice.circuits import on_circuits
from twin.advice.situation import Situation, money_in_words
from twin.core.display import Display, rounded
from twin.core.recommendation import VERDICT_WORDS, Leakage, Recommendation, Waste
from twin.core.results import Finding
from twin.core.units import Dimension


def summary(situation: Situation, job: Recommendation, finding: Finding | None) -> str:
    display, sentences = situation.site.display, [_reason(job, finding)]
    done = situation.last_service(job.action)
    if finding and done and done.time > finding.onset:
        sentences.append(f"The service of {situation.day(done.time)} did not cure it.")
    if job.leak:
        sentences.append(_leak(job.leak, display))
    if job.outlook:
        sentences.append(job.outlook.summary)
    if job.wasted_so_far.kwh or job.wasted_so_far.water_m3:
        so_far = waste_in_words(job.wasted_so_far, job.currency, display)
        sentences.append(f"It has wasted {so_far} so far.")
    if costs := costs_in_words(job, display):
        sentences.append(costs)
    if job.best_interval_run_hours:
        sentences.append(f"The best interval is {job.best_interval_run_hours:,.0f} run hours.")
    if job.missing_prices and job.verdict != "watch":
        sentences.append(not_priced(job.missing_prices))
    return " ".join(sentences)


def costs_in_words(job: Recommendation, display: Display) -> str:
    """The sentences of its summary on what waiting costs, and what the job does."""
    sentences = []
    if job.month_of_delay.kwh or job.month_of_delay.water_m3:
        month = waste_in_words(job.month_of_delay, job.currency, display)
        sentences.append(f"Waiting a month wastes {month}.")
    if job.job_cost is not None:
        payback = ""
        if job.payback_days:
            payback = f", and done today pays back in {span(job.payback_days)}"
        sentences.append(f"The job costs {money_in_words(job.job_cost, job.currency)}{payback}.")
    return " ".join(sentences)


def _best_date(job: Recommendation) -> str:
    return f"The best date is {job.due}."


def with_figures(job: Recommendation, figures: dict[str, Any], display: Display) -> Recommendation:
    """The job with another date or cost of waiting, in its summary too."""
    changed = job.model_copy(update=figures)
    text = job.summary.replace(_best_date(job), _best_date(changed))
    if costs := costs_in_words(job, display):
        text = text.replace(costs, costs_in_words(changed, display))
    return changed.model_copy(update={"summary": text})


def missing_prices(jobs: Iterable[Recommendation]) -> list[str]:
    return list(dict.fromkeys(key for job in jobs for key in job.missing_prices))


def not_priced(keys: list[str]) -> str:
    return f"Prices are missing, and none is guessed: set {' and '.join(keys)}."


def _reason(job: Recommendation, finding: Finding | None) -> str:
    if finding is None:
        cause = "These points cannot show fouling, so this rests on run hours and a model"
    else:
        cause = on_circuits(
            finding.title.removesuffix(f", circuit {finding.circuit}"), job.circuits
        )
    match job.verdict:
        case "watch":
            return f"{cause} is suspected, not confirmed: send nobody yet."
        case "urgent":
            return f"{cause}: urgent, whatever the energy saving."
        case "not_yet" if job.due:
            return f"{cause}: not worth doing yet. {_best_date(job)}"
        case "not_yet":
            return f"{cause}: not worth doing yet, as it would not pay back within 5 years."
        case "worth_doing":
            return f"{cause}: worth doing."
        case _:
            return f"{cause}."


def _leak(leak: Leakage, display: Display) -> str:
    lost = f"About {leak.share_lost:.0%} of the charge is lost"
    if leak.lost_kg is None:
        return f"{lost}. Set its charge to see how much that is."
    lost += f": {display.amount(leak.lost_kg, Dimension.MASS)}"
    if leak.co2e_tonnes is not None:
        lost += f", or {rounded(leak.co2e_tonnes)} tonnes of CO₂ equivalent"
    if leak.next_month_kg:
        more = display.amount(leak.next_month_kg, Dimension.MASS)
        return f"{lost}. At the pace seen, another month loses about {more} more."
    return f"{lost}."


def waste_in_words(waste: Waste, currency: str | None, display: Display) -> str:
    parts = [] if waste.money is None else [money_in_words(waste.money, currency)]
    if waste.co2_kg is not None:
        parts.append(f"{display.amount(waste.co2_kg, Dimension.MASS)} of CO₂")
    amount = f"{rounded(waste.kwh or 0)} kWh"
    if waste.water_m3 is not None and waste.kwh is None:
        amount = f"{display.water(waste.water_m3)} of water"
    return amount + (f" ({', '.join(parts)})" if parts else "")


def span(days: int) -> str:
    if days < 60:
        return "a day" if days == 1 else f"{days} days"
    return f"{days / 30.44:.0f} months" if days < 730 else f"{days / 365.25:.1f} years"


def due_in_words(job: Recommendation, today: date) -> str:
    if job.due is None:
        return "no date"
    if job.due == today:
        return f"due today, {job.due}"
    return f"due since {job.due}" if job.due < today else f"due {job.due}"


def status_in_words(job: Recommendation) -> str:
    return f"snoozed until {job.snoozed_until}" if job.status == "snoozed" else job.status


def state_in_words(job: Recommendation, today: date) -> str:
    """Such as "Worth doing, due 2025-04-30, acknowledged"."""
    words = [VERDICT_WORDS[job.verdict], *([due_in_words(job, today)] if job.due else [])]
    return ", ".join(words if job.status == "open" else [*words, status_in_words(job)])


def visit_in_words(job: Recommendation) -> str:
    """Empty for a job that has a visit to itself."""
    if job.visit_jobs < 2:
        return ""
    others = "another job" if job.visit_jobs == 2 else f"{job.visit_jobs - 1:,} other jobs"
    words = f"It can share the visit of {job.visit} with {others}"
    if job.travel_saved:
        words += f", which saves {money_in_words(job.travel_saved, job.currency)} of its travel"
    return f"{words}."
