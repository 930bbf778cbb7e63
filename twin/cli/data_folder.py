"""Where the commands that use the store find it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from twin.config.site import Site
    from twin.service.shards import Shard
    from twin.store.database import Store

DataDir = Annotated[
    Path | None,
    typer.Option(
        "--data-dir",
        metavar="DIR",
        envvar="HVAC_TWIN_DATA_DIR",
        help="The folder of the store. By default twin-data, beside the site file.",
    ),
]
ShardOption = Annotated[
    str | None,
    typer.Option(
        "--shard",
        metavar="K/N",
        envvar="HVAC_TWIN_SHARD",
        help="Take the Kth of N parts of the site's assets.",
    ),
]


def parse_shard(text: str | None) -> "Shard | None":
    from twin.service.shards import Shard

    return Shard.parse(text) if text else None


def data_folder(site: "Site", data_dir: Path | None, shard: "Shard | None" = None) -> Path:
    """Unless a folder is named, each shard has its own within the site's."""
    folder = site.service.data_dir or Path(site.origin).parent / "twin-data"
    return data_dir or (folder / f"shard-{shard.number}" if shard else folder)


def open_store(site: "Site", data_dir: Path | None, *, create: bool = False) -> "Store":
    from twin.store.database import Store

    return Store(data_folder(site, data_dir), create=create)
