"""`hvac-twin check`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.amounts import JsonOption
from twin.cli.analysis import SiteFile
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
) -> None:
    """Validate a site file, and tell which faults its points can reveal.

    With trend files, also look for swapped points, wrong units and the wrong refrigerant.
    """
    from twin.cli.checkup import as_document, print_checkup
    from twin.config.loader import load_site

    site = load_site(site_file)
    data_checks, notes = _review(site, files) if files else (None, [])
    if as_json:
        print(json.dumps(as_document(site, data_checks, notes), indent=2))
    else:
        print_checkup(site, data_checks, notes)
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
