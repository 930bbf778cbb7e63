"""Where the commands that use the store find it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from twin.config.site import Site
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


def data_folder(site: "Site", data_dir: Path | None) -> Path:
    return data_dir or site.service.data_dir or Path(site.origin).parent / "twin-data"


def open_store(site: "Site", data_dir: Path | None, *, create: bool = False) -> "Store":
    from twin.store.database import Store

    return Store(data_folder(site, data_dir), create=create)
