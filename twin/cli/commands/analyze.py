"""`hvac-twin analyze`."""

import json
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.amounts import JsonOption
from twin.cli.analysis import (
    BaselineFiles,
    BaselineUntil,
    Cluster,
    SiteFile,
    Workers,
    analyse_files,
    read_site,
)
from twin.cli.output import check_output, write_output

if TYPE_CHECKING:
    from twin.analysis.files import Analysis
    from twin.config.site import Site
    from twin.core.recommendation import Plan, Recommendation


def analyze(
    site_file: SiteFile,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Trend files to judge.")],
    baseline: BaselineFiles = None,
    baseline_until: BaselineUntil = None,
    as_json: JsonOption = False,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Also write the audit report.")
    ] = None,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Find and name faults in trend files, and say what to do about them."""
    from twin.advice.plan import make_plan

    site = read_site(site_file)
    if report:
        check_output("--report", report, [site_file, *files, *(baseline or ())])
    analysis = analyse_files(site, files, baseline, baseline_until, workers, cluster)
    plan = make_plan(site, analysis.assets)
    if report:
        from twin.reporting.audit.report import from_analysis

        write_output("--report", report, from_analysis(analysis, site, plan).encode())
    jobs: dict[str, list[Recommendation]] = {name: [] for name in analysis.assets}
    for job in plan.recommendations:
        jobs[job.asset].append(job)
    if as_json:
        _print_json(analysis, plan, jobs)
    else:
        _print_summary(site, analysis, plan, jobs)
    if report:
        print(f"Wrote {report}.", file=sys.stderr)


def _print_json(
    analysis: "Analysis", plan: "Plan", jobs: dict[str, list["Recommendation"]]
) -> None:
    assets = {
        name: {
            **result.report.model_dump(mode="json"),
            "recommendations": [job.model_dump(mode="json") for job in jobs[name]],
            "outlooks": [each.model_dump(mode="json") for each in plan.outlooks.get(name, ())],
        }
        for name, result in analysis.assets.items()
    }
    of_site = plan.model_dump(mode="json", include={"as_of", "rankings"})
    print(json.dumps({"assets": assets, **of_site, "notes": analysis.notes}, indent=2))


def _print_summary(
    site: "Site", analysis: "Analysis", plan: "Plan", jobs: dict[str, list["Recommendation"]]
) -> None:
    from rich.console import Console

    from twin.cli.jobs import print_advice
    from twin.cli.summary import print_offer, print_rankings, print_report, say

    console = Console()
    for name, result in analysis.assets.items():
        offer = partial(print_offer, console, site, name, result.report, None)
        print_report(console, site.assets[name], result.report, site.display, plan.as_of, offer)
        if plan.as_of:
            today = plan.as_of.astimezone(site.timezone).date()
            print_advice(console, site, name, jobs[name], plan.outlooks.get(name, ()), today)
        console.print()
    print_rankings(console, plan.rankings)
    for note in analysis.notes:
        say(console, note, 0, "dim")
