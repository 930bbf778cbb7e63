"""The report as one HTML text, with its styles, scripts and data inside."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime

from jinja2 import Environment
from markupsafe import Markup

from twin.advice import wording
from twin.config.site import Site
from twin.core.display import capitalised, listed
from twin.core.recommendation import (
    CATEGORY_WORDS,
    OUTCOME_WORDS,
    VERDICT_WORDS,
    WASTEFUL,
    Plan,
    Waste,
    by_category,
)
from twin.core.results import AssetReport
from twin.core.windows import Windows
from twin.equipment.base import Asset
from twin.outbox.parts import mode_in_words
from twin.reporting.audit.machines import chapter
from twin.reporting.audit.performance import RECENT_DAYS
from twin.reporting.plots.figure import DRAW_SCRIPT, plotly_script
from twin.reporting.plots.plan import cost_of_waiting
from twin.reporting.quantities import age, label_of
from twin.reporting.templating import html_templates
from twin.wording.limits import limits_of
from twin.wording.recalibration import as_advised

MOST_CHAPTERS = 25
"""A browser takes about a second to draw each. The other machines get a line."""
_ORDER = {"fault": 0, "inconclusive": 1}


def render(
    site: Site,
    reports: Mapping[str, AssetReport],
    windows_of: Callable[[str], Windows],
    plan: Plan,
    notes: Sequence[str] = (),
    times: Mapping[str, datetime] | None = None,
) -> str:
    """The report on the assets of `reports`, those with the most pressing jobs first.

    `times` has the time that each status speaks of, where that may not be the plan's.
    """
    jobs = [job for job in plan.recommendations if job.asset in reports]
    ranks = {job.asset: job.rank for job in reversed(jobs)}
    order = sorted(reports, key=lambda a: (_ORDER.get(reports[a].status, 2), ranks.get(a, 1e9)))
    chapters = [
        chapter(site, site.assets[name], reports[name], windows_of(name), plan)
        for name in order[:MOST_CHAPTERS]
    ]
    waiting = cost_of_waiting(jobs, {name: report.name for name, report in reports.items()})
    plotted = waiting or any(each.plots for each in chapters)
    scripts = (plotly_script(), DRAW_SCRIPT) if plotted else ()
    page = _environment(site).get_template("audit.html")
    return page.render(
        as_of=plan.as_of,
        times=times or {},
        today=plan.as_of and plan.as_of.astimezone(site.timezone).date(),
        reports={name: reports[name] for name in order},
        chapters=chapters,
        jobs=jobs,
        waiting=waiting,
        rankings=[r for r in plan.rankings if not r.assets or reports.keys() & set(r.assets)],
        machines_with=Counter(
            category
            for report in reports.values()
            for category in by_category(f for f in report.findings if f.state == "active")
        ),
        unknown_waste=sum(job.waste_is_unknown for job in jobs),
        wasted=_total([job.wasted_so_far for job in jobs]),
        month=_total([job.month_of_delay for job in jobs]),
        missing_prices=wording.missing_prices(jobs),
        notes=notes,
        scripts=[Markup(path.read_text("utf-8")) for path in scripts],
    )


def _total(wastes: list[Waste]) -> Waste:
    """Money is left out, rather than understated, if some of the waste has no price."""
    total: dict[str, float] = {}
    for name, amount in (pair for waste in wastes for pair in waste if pair[1] is not None):
        total[name] = total.get(name, 0) + amount
    if any(waste.money is None and (waste.kwh or waste.water_m3) for waste in wastes):
        total.pop("money", None)
    return Waste(**total)


def _fault_title(asset: Asset, name: str) -> str:
    titles = {fault.name: fault.title for fault in asset.all_faults}
    return titles.get(name) or capitalised(name.replace("_", " "))


def _environment(site: Site) -> Environment:
    environment = html_templates("twin.reporting.audit", site)
    environment.filters |= {
        "time": site.display.time,
        "words": lambda name: name.replace("_", " "),
        "mode": mode_in_words,
        "first_capital": capitalised,
    }
    environment.globals |= {
        "wording": wording,
        "verdicts": VERDICT_WORDS,
        "outcomes": OUTCOME_WORDS,
        "categories": CATEGORY_WORDS,
        "wasteful": WASTEFUL,
        "age": age,
        "as_advised": as_advised,
        "by_category": by_category,
        "fault_title": _fault_title,
        "point_labels": lambda asset, names: listed([label_of(asset, name) for name in names]),
        "limits_of": limits_of,
        "recent_days": RECENT_DAYS,
    }
    return environment
