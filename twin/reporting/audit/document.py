"""The report as one HTML text, with its styles, scripts and data inside."""

from collections.abc import Callable, Mapping, Sequence

from jinja2 import Environment
from markupsafe import Markup

from twin.advice import wording
from twin.config.site import Site
from twin.core.display import capitalised
from twin.core.recommendation import OUTCOME_WORDS, VERDICT_WORDS, Plan, Waste
from twin.core.results import AssetReport
from twin.core.windows import Windows
from twin.reporting.audit.machines import RECENT_DAYS, chapter
from twin.reporting.plots.figure import DRAW_SCRIPT, plotly_script
from twin.reporting.plots.plan import cost_of_waiting
from twin.reporting.templating import html_templates

MOST_CHAPTERS = 25
"""A browser takes about a second to draw each. The other machines get a line."""


def render(
    site: Site,
    reports: Mapping[str, AssetReport],
    windows_of: Callable[[str], Windows],
    plan: Plan,
    notes: Sequence[str] = (),
) -> str:
    """The report on the assets of `reports`, those with the most pressing jobs first."""
    jobs = [job for job in plan.recommendations if job.asset in reports]
    ranks = {job.asset: job.rank for job in reversed(jobs)}
    order = sorted(reports, key=lambda a: (reports[a].status != "fault", ranks.get(a, 1e9)))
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
        today=plan.as_of and plan.as_of.astimezone(site.timezone).date(),
        reports={name: reports[name] for name in order},
        chapters=chapters,
        jobs=jobs,
        waiting=waiting,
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


def _environment(site: Site) -> Environment:
    environment = html_templates("twin.reporting.audit", site)
    environment.filters |= {
        "time": site.display.time,
        "words": lambda name: name.replace("_", " "),
        "first_capital": capitalised,
    }
    environment.globals |= {
        "wording": wording,
        "verdicts": VERDICT_WORDS,
        "outcomes": OUTCOME_WORDS,
        "recent_days": RECENT_DAYS,
    }
    return environment
