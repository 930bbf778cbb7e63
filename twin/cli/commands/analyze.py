"""`hvac-twin analyze`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from twin.cli.analysis import (
    BaselineFiles,
    BaselineUntil,
    Cluster,
    SiteFile,
    Workers,
    analyse_files,
)


def register(app: typer.Typer) -> None:
    app.command()(analyze)


def analyze(
    site_file: SiteFile,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Trend files to judge.")],
    baseline: BaselineFiles = None,
    baseline_until: BaselineUntil = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Find and name faults in trend files."""
    from rich.console import Console

    from twin.cli.summary import print_report, say
    from twin.config.loader import load_site

    site = load_site(site_file)
    analysis = analyse_files(site, files, baseline, baseline_until, workers, cluster)
    if as_json:
        assets = {
            name: result.report.model_dump(mode="json") | {"recommendations": []}
            for name, result in analysis.assets.items()
        }
        print(json.dumps({"assets": assets, "notes": analysis.notes}, indent=2))
        return
    console = Console()
    for name, result in analysis.assets.items():
        print_report(console, site.assets[name], result.report, site.display)
        console.print()
    for note in analysis.notes:
        say(console, note, 0, "dim")
