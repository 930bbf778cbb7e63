"""`hvac-twin restore`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, data_folder
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.config.site import Site

_MOST_LISTED = 20


def restore(
    site_file: SiteFile,
    backup: Annotated[Path, typer.Argument(metavar="BACKUP", help="A file that `backup` wrote.")],
    data_dir: DataDir = None,
    force: Annotated[
        bool, typer.Option("--force", help="Move aside the store that is in the data folder.")
    ] = False,
) -> None:
    """Make a backup the store. Stop the service first."""
    from twin.store import backup as backups
    from twin.store.database import FILE_NAME

    site = read_site(site_file)
    folder = data_folder(site, data_dir)
    lost = _lost(site, backup, folder) if (folder / FILE_NAME).exists() else []
    try:
        aside = backups.restore(backup, folder, replace=force)
    except backups.StoreInTheWay as error:
        raise InputError("\n".join([str(error), *lost])) from None
    print(f"Restored {backup} into {folder}.")
    if aside:
        print(f"The store that was there is now in {aside}.", *lost, sep="\n")
        print(f"To go back, restore {aside / FILE_NAME}.")


def _lost(site: "Site", backup: Path, folder: Path) -> list[str]:
    from twin.core.display import moment, printable
    from twin.store.backup import set_aside_by

    try:
        readings, counts = set_aside_by(backup, folder)
    except InputError as error:
        return [f"What it has that the backup lacks is not known. {error}"]
    lines, time = [], site.display.time
    for asset_id, (count, first_ms, last_ms) in list(readings.items())[:_MOST_LISTED]:
        period = f"{time(moment(first_ms))} to {time(moment(last_ms))}"
        lines.append(f"  readings of {printable(asset_id)}: {count:,} rows, {period}")
    if len(readings) > _MOST_LISTED:
        lines.append(f"  readings of {len(readings) - _MOST_LISTED:,} more assets")
    lines += [f"  {what}: {count:,}" for what, count in counts.items()]
    if not lines:
        return ["The backup has all of its readings, findings and records."]
    return ["It has these, which the backup lacks and a restore sets aside:", *lines]
