"""`hvac-twin restore`."""

from pathlib import Path
from typing import Annotated

import typer

from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, data_folder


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

    folder = data_folder(read_site(site_file), data_dir)
    aside = backups.restore(backup, folder, replace=force)
    print(f"Restored {backup} into {folder}.")
    if aside:
        print(f"The store that was there is now in {aside}.")
