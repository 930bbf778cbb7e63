"""`hvac-twin check`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.amounts import JsonOption
from twin.cli.analysis import SiteFile
from twin.cli.server_options import SAMPLE_DAYS, SampleEnd, SampleStart, SourceOption, server_period
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.config.site import Site
    from twin.onboarding.review import DataCheck


def check(
    site_file: SiteFile,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Trend files to hold the site file against."),
    ] = None,
    as_json: JsonOption = False,
    source: SourceOption = None,
    start: SampleStart = None,
    until: SampleEnd = None,
) -> None:
    """Validate a site file, and tell which faults its points can reveal.

    With trend files or --source, also look for swapped points, wrong units and the wrong
    refrigerant.
    """
    from twin.cli.checkup import as_document, print_checkup
    from twin.config.loader import load_site

    if files and source:
        raise InputError("Name trend files, or a server with --source; one or the other.")
    if (start or until) and not source:
        raise InputError("--from and --until go with --source.")
    site = load_site(site_file)
    data_checks, notes = _review(site, files) if files else (None, [])
    if source:
        period = server_period(start, until, site.timezone, SAMPLE_DAYS)
        data_checks, notes = _review_server(site, source, period)
    if as_json:
        print(json.dumps(as_document(site, data_checks, notes), indent=2))
    else:
        print_checkup(site, data_checks, notes, source)
    problems = (p for one in (data_checks or {}).values() for p in one.problems)
    if mistakes := [problem.message for problem in problems if problem.certain]:
        raise InputError("\n".join(mistakes))


def _review(site: "Site", files: list[Path]) -> tuple[dict[str, "DataCheck"], list[str]]:
    from twin.analysis.chunks import TrendFiles
    from twin.onboarding.review import Review

    assets = list(site.assets.values())
    review, trends = Review(site), TrendFiles(site, assets, files)
    for chunk in trends:
        for asset in assets:
            review.add_readings(asset, chunk.readings(asset))
    return review.data_checks(), trends.notes


def _review_server(
    site: "Site", source: str, period: tuple[int, int]
) -> tuple[dict[str, "DataCheck"], list[str]]:
    from twin.onboarding.review import Review
    from twin.service.server_history import ServerHistory

    review = Review(site)
    history = ServerHistory(site, source, list(site.assets.values()), *period, partial=True)
    for asset_ids, chunk in history:
        for asset in map(site.asset, asset_ids):
            review.add_readings(asset, chunk.readings(asset))
    found = f"{source}: every point exists, and no unit contradicts the server's."
    count = f"Points with a good current value: {history.answered:,}."
    return review.data_checks(), [f"{found} {count}", *history.notes]
