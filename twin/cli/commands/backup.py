"""`hvac-twin backup`."""

from pathlib import Path
from typing import Annotated

import typer

from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, open_store
from twin.core.errors import InputError


def backup(
    site_file: SiteFile,
    target: Annotated[
        Path, typer.Argument(metavar="OUT", help="The file to write, or a folder for a dated one.")
    ],
    data_dir: DataDir = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite OUT.")] = False,
) -> None:
    """Copy the store into one file. The service may be running."""
    from datetime import UTC, datetime

    from twin.store.backup import back_up

    if target.is_dir():
        target /= f"hvac-twin-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.db"
    if target.exists() and not (force and target.is_file()):
        raise InputError(f"{target} exists. Name another file, or add --force to overwrite it.")
    with open_store(read_site(site_file), data_dir) as store:
        back_up(store, target)
    print(f"Wrote {target} ({target.stat().st_size / 2**20:,.1f} MiB), and checked it.")
