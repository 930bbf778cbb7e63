"""States and figures as the page words them."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any, NamedTuple

from twin.advice.situation import money_in_words
from twin.advice.wording import span
from twin.config.site import Site
from twin.core.display import capitalised, rounded
from twin.core.recommendation import OUTCOME_WORDS, VERDICT_WORDS, Waste
from twin.core.results import Category, Finding
from twin.web.fleet import Group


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
    "suspected": Word("Suspected", "info"),
    "inconclusive": Word("Inconclusive", "unsure"),
    "no_data": Word("No data", "quiet"),
    "learning": Word("Learning", "quiet"),
    "healthy": Word("Healthy", "good"),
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


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"


def filters(site: Site) -> dict[str, Callable[..., Any]]:
    def money(amount: float) -> str:
        return money_in_words(amount, site.costs.currency)

    def energy(waste: Waste) -> str:
        if waste.kwh is None:
            return "Unknown"
        return f"{rounded(waste.kwh) if waste.kwh else 0} kWh"

    def day(when: date) -> str:
        local = when.astimezone(site.timezone) if isinstance(when, datetime) else when
        return f"{local.day} {local:%b %Y}"

    return {
        "change": "{:+z.0%}".format,
        "counted": counted,
        "day": day,
        "span": span,
        "time": lambda when: f"{day(when)}, {when.astimezone(site.timezone):%H:%M}",
        "waste": lambda waste: energy(waste) if waste.money is None else money(waste.money),
        "waste_note": lambda waste: energy(waste) if waste.kwh and waste.money is not None else "",
        "words": words,
    }
