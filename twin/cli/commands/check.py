"""`hvac-twin check`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.amounts import JsonOption
from twin.cli.analysis import SiteFile
from twin.cli.data_folder import DataDir, data_folder
from twin.cli.server_options import SAMPLE_DAYS, SampleEnd, SampleStart, SourceOption, server_period
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.config.site import Site
    from twin.onboarding.review import DataCheck
    from twin.service.notices import Notice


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
    data_dir: DataDir = None,
) -> None:
    """Validate a site file, and tell which faults its points can reveal.

    With trend files or --source, also look for swapped points, wrong units and the wrong
    refrigerant. Where there is a store, tell what the file's edits do to its history.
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
    notes += _idle_changes(site)
    notices = _notices(site, data_folder(site, data_dir), notes)
    if as_json:
        document = as_document(site, data_checks, notes)
        print(json.dumps(document | {"notices": [n.model_dump() for n in notices]}, indent=2))
    else:
        print_checkup(site, data_checks, notes, source)
    if notices and not as_json:
        from rich.console import Console

        from twin.cli.status import print_notices

        print_notices(Console(), notices)
    problems = (p for one in (data_checks or {}).values() for p in one.problems)
    if mistakes := [problem.message for problem in problems if problem.certain]:
        raise InputError("\n".join(mistakes))


def _idle_changes(site: "Site") -> list[str]:
    from twin.config.assets import idle_changes
    from twin.core.display import moment

    return [
        f"{asset.id}: the change of {what} on {site.display.time(moment(time_ms))} changes "
        "nothing. The keys outside `changes` are those from before the first change."
        for asset in site.assets.values()
        for what, time_ms in idle_changes(asset)
    ]


def _notices(site: "Site", root: Path, notes: list[str]) -> list["Notice"]:
    """Of the site's store and those of its shards, which are only read."""
    if not root.is_dir():
        return []
    from twin.core.clock import wall_ms
    from twin.service.notices import read_notices
    from twin.store.database import FILE_NAME, read_only, store_folders

    notices = []
    try:
        for folder in store_folders(root):
            with read_only(folder / FILE_NAME) as db:
                notices += read_notices(db, site, wall_ms())
    except (InputError, OSError) as error:
        notes.append(f"The site file was not held against its store. {error}")
    return notices


def _review(site: "Site", files: list[Path]) -> tuple[dict[str, "DataCheck"], list[str]]:
    from twin.analysis.chunks import TrendFiles
    from twin.analysis.review import DatedReview

    assets = list(site.assets.values())
    review, trends = DatedReview(site), TrendFiles(site, assets, files)
    for chunk in trends:
        for asset in assets:
            review.add_readings(asset, chunk.readings(asset))
    return review.data_checks(), trends.notes


def _review_server(
    site: "Site", source: str, period: tuple[int, int]
) -> tuple[dict[str, "DataCheck"], list[str]]:
    from twin.analysis.review import DatedReview
    from twin.service.server_history import ServerHistory

    review = DatedReview(site)
    history = ServerHistory(site, source, list(site.assets.values()), *period, partial=True)
    for asset_ids, chunk in history:
        for asset in map(site.asset, asset_ids):
            review.add_readings(asset, chunk.readings(asset))
    found = f"{source}: every point exists, and no unit contradicts the server's."
    count = f"Points with a good current value: {history.answered:,}."
    return review.data_checks(), [f"{found} {count}", *history.notes]
