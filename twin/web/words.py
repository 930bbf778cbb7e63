"""States and figures as the page words them."""

import re
from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from typing import Any, NamedTuple

from twin.advice.situation import money_in_words
from twin.advice.wording import costs_in_words, span
from twin.config.site import Site
from twin.core.display import capitalised, rounded
from twin.core.recommendation import OUTCOME_WORDS, VERDICT_WORDS, Recommendation, Waste
from twin.core.results import Category, Finding, PartReport
from twin.core.work import FOUND_WORDS
from twin.planning.progress import Stage, WorkProgress
from twin.web.fleet import Group
from twin.web.staff_text import day_in_words, plain, with_dates


class Word(NamedTuple):
    text: str
    tone: str
    """A colour's class in base.css."""


CONDITIONS: dict[Group, Word] = {
    "urgent": Word("Urgent", "bad"),
    "fault": Word("Fault", "warn"),
    "operation": Word("Operation", "warn"),
    "data": Word("Data problem", "info"),
    "stalled": Word("Not judged", "warn"),
    "silent": Word("Silent", "warn"),
    "being_checked": Word("Being checked", "info"),
    "suspected": Word("Suspected", "info"),
    "inconclusive": Word("Inconclusive", "unsure"),
    "no_data": Word("No data", "quiet"),
    "learning": Word("Learning", "quiet"),
    "healthy": Word("Healthy", "good"),
    "out_of_service": Word("Out of service", "quiet"),
}
CATEGORIES: dict[Category, Word] = {
    "equipment": CONDITIONS["fault"],
    "operation": CONDITIONS["operation"],
    "data": CONDITIONS["data"],
    "baseline": Word("Changed", "unsure"),
}
_TONES = {
    "urgent": "bad",
    "worth_doing": "warn",
    "needed": "warn",
    "statutory": "info",
    "pending": "info",
    "fixed": "good",
    "not_fixed": "bad",
}
VERDICTS = {name: Word(text, _TONES.get(name, "quiet")) for name, text in VERDICT_WORDS.items()}
OUTCOMES = {name: Word(text, _TONES.get(name, "quiet")) for name, text in OUTCOME_WORDS.items()}
FOUND = {
    name: Word(text, "good" if name == "confirmed" else "warn")
    for name, text in FOUND_WORDS.items()
}
_STAGES: dict[Stage, str] = {
    "dismissed": "Dismissed",
    "snoozed": "Snoozed",
    "acknowledged": "Acknowledged",
    "being_checked": "Serviced, being checked",
    "refuted": "Inspected, not found",
}

REJECTIONS = {
    "off": "The machine was not running.",
    "idle": "It drew too little power to be working.",
    "transient": "It had just started or changed stage, or the load was moving.",
    "missing": "A point had no value.",
    "stale": "A point's last value was too old.",
    "implausible": "A value was outside what a running machine can show.",
    "stuck": "A sensor had stopped moving.",
    "incomplete": "A point that the expected values depend on was missing.",
    "outside_baseline": "The weather or load was far from any in the baseline.",
    "not_heating": "The water or air left no warmer than it came.",
    "defrost": "The outdoor coil was being defrosted.",
    "auxiliary_heat": "An electric heater was on.",
    "other_mode": "It ran in a mode that its points cannot judge.",
    "not_cooling": "The water or air left no colder than it came.",
    "head_pressure_control": "The condenser fans were held back in cold weather.",
    "part_run": "The compressor ran for only part of the logging interval.",
    "unknown_stage": "It ran a stage that the baseline has not seen.",
    "weather_unchanged": "The outdoor readings had not moved for 90 minutes: they may be stuck.",
    "no_wet_bulb": "The outdoor humidity was not known.",
    "cold_water_under_wet_bulb": "The water left well under the wet bulb, which no tower can do.",
    "cold_water_at_wet_bulb": "The water left too near the wet bulb to tell the two apart.",
    "freezing_weather": "In a frost, a tower may be bypassed or heated.",
    "never_at_rest": "The tank had neither rested nor been fired for long enough to be measured.",
    "bypassed": "Water was bypassing the tower.",
    "no_wet_bulb_depression": "The air was too humid to be cooled by evaporation.",
}


def finding_word(finding: Finding) -> Word:
    if finding.state == "resolved":
        return Word(words(finding.resolution or "resolved"), "quiet")
    if finding.state == "suspected":
        return CONDITIONS["suspected"]
    if finding.urgency == "critical":
        return CONDITIONS["urgent"]
    return CATEGORIES[finding.category]


def words(name: str) -> str:
    return capitalised(name.replace("_", " ")).replace("Precooler", "Pre-cooler")


def progress_in_words(progress: WorkProgress) -> str:
    who = progress.assignee and f"Assigned to {progress.assignee}"
    order = progress.work_order and f"work order {progress.work_order}"
    return _STAGES.get(progress.stage) or capitalised(", ".join(filter(None, (who, order))))


def mode_in_words(mode: str) -> str:
    return mode if mode in ("cooling", "heating") else f"line-up {mode}"


def part_in_words(part: PartReport) -> str:
    """Such as "Circuit A, heating"."""
    where = f"Circuit {part.circuit}" if part.circuit else "Whole unit"
    return f"{where}, {mode_in_words(part.mode)}" if part.mode else where


def part_word(part: PartReport) -> Word:
    """Without a baseline it has only the status that a fault found elsewhere gives it."""
    is_borrowed = part.status == "fault" and part.baseline is None
    return Word("Not judged", "quiet") if is_borrowed else CONDITIONS[part.status]


def estimate(value: float) -> float:
    """Two significant digits: a forecast is no surer, and the rest would change with every plan."""
    return float(f"{value:.2g}")


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"


def filters(site: Site) -> dict[str, Callable[..., Any]]:
    def money(amount: float) -> str:
        return money_in_words(amount, site.costs.currency)

    def energy(waste: Waste) -> str:
        if waste.kwh is None:
            return "Unknown"
        return f"{rounded(estimate(waste.kwh)) if waste.kwh else 0} kWh"

    def labelled(text: str, asset_ids: list[str]) -> str:
        """A ranking of separate machines calls them by their ids.

        An id that is a plain number or word is left, as it may also stand for itself.
        """
        if len(asset_ids) < 2 or any(each.isdigit() or each.isalpha() for each in asset_ids):
            return text
        ids = "|".join(map(re.escape, sorted(asset_ids, key=len, reverse=True)))
        return re.sub(rf"(?<![\w.-])({ids})(?![\w-])", lambda m: site.assets[m[0]].label, text)

    def reasons(job: Recommendation) -> str:
        """Its summary, less the sentences whose figures the page shows, rounded, beside it."""
        return " ".join(job.summary.replace(costs_in_words(job, site.display), "").split())

    def day(when: date) -> str:
        return day_in_words(when.astimezone(site.timezone) if isinstance(when, datetime) else when)

    return {
        "change": "{:+z.0%}".format,
        "counted": counted,
        "dates": with_dates,
        "day": day,
        "labelled": labelled,
        "mode": mode_in_words,
        "part": part_in_words,
        "plain": partial(plain, reasons=REJECTIONS),
        "progress": progress_in_words,
        "reasons": reasons,
        "span": span,
        "time": lambda when: f"{day(when)}, {when.astimezone(site.timezone):%H:%M}",
        "waste": lambda waste: (
            energy(waste) if waste.money is None else money(estimate(waste.money))
        ),
        "waste_note": lambda waste: energy(waste) if waste.kwh and waste.money is not None else "",
        "words": words,
    }
