"""`hvac-twin move`."""

from pathlib import Path
from typing import Annotated

import typer

from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, data_folder
from twin.core.errors import InputError


def move(
    site_file: SiteFile,
    asset_ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ASSET]...", help="The assets to move, with --to."),
    ] = None,
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The data folder to move them to.")
    ] = None,
    shards: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=1000, help="Move every asset to its place among N shards."
        ),
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Move machines to another store or shard, with their whole record. Stop the services first."""
    from twin.core.clock import WALL_CLOCK
    from twin.core.display import printable
    from twin.service.moving import move_assets, spread_over_shards

    site = read_site(site_file)
    folder, count = data_folder(site, data_dir), 0
    if shards and not (asset_ids or to):
        moves = spread_over_shards(site, folder, shards, WALL_CLOCK)
    elif asset_ids and to and not shards:
        moves = move_assets(site, asset_ids, folder, to, WALL_CLOCK)
    else:
        raise InputError(
            "Name assets and a folder with --to, or give --shards N; one or the other."
        )
    for each in moves:
        joined = " The readings that were there join its record." if each.joined else ""
        print(printable(f"{each.asset}: moved from {each.source} to {each.target}.{joined}"))
        count += 1
    if not count:
        print("Every asset is in its place already.")
    elif to:
        print(f"Take them out of the site file that runs on {folder}, or it starts them afresh.")
