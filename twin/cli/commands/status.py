"""`hvac-twin status`."""

from typing import Annotated

import typer

from twin.cli.amounts import JsonOption
from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, open_store

_REJECTED_SHOWN = 3


def status(
    site_file: SiteFile,
    asset_id: Annotated[
        str | None, typer.Argument(metavar="[ASSET]", help="Show this asset in full.")
    ] = None,
    data_dir: DataDir = None,
    rejected: Annotated[
        int, typer.Option(min=0, max=1000, help="How many rejected messages to show.")
    ] = _REJECTED_SHOWN,
    as_json: JsonOption = False,
) -> None:
    """Show how the service and each machine stand."""
    from twin.cli.status import print_status

    site = read_site(site_file, asset_id)
    with open_store(site, data_dir) as store:
        print_status(store, site, asset_id, rejected, as_json)
