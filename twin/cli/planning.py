"""What the plan's commands share. `plan` and `audit` work from trend files, or else the store."""

import getpass
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.data_folder import open_store
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.config.site import Site
    from twin.store.database import Store

OptionalFiles = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[FILE]...", help="Trend files to judge. Without any, the store."),
]
JobId = Annotated[str, typer.Argument(metavar="JOB", help="Its id, from `hvac-twin plan`.")]
By = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        envvar="HVAC_TWIN_USER",
        help="Who, for the log. By default your login name.",
    ),
]

_SECONDS_BESIDE_A_SERVICE = 3.0


def author_of(by: str | None) -> str:
    try:
        return by or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "the command line"


def refuse_baseline_without_files(
    files: list[Path] | None, baseline: list[Path] | None, baseline_until: str | None
) -> None:
    if not files and (baseline or baseline_until):
        raise InputError(
            "--baseline and --baseline-until need trend files to judge. A store's baseline is "
            "changed with `hvac-twin recalibrate`."
        )


@contextmanager
def planned_store(site: "Site", data_dir: Path | None) -> Iterator["Store"]:
    """The store, with its plan updated. A running service is left to clear a long backlog."""
    from twin.planning.planner import Planner
    from twin.store.database import StoreError
    from twin.store.lock import is_locked

    with open_store(site, data_dir) as store:
        planner = Planner(site, store)
        try:
            left = planner.refresh(_SECONDS_BESIDE_A_SERVICE)
            if left and is_locked(store.folder):
                print(f"The service has yet to plan {left:,} machines afresh.", file=sys.stderr)
            elif left:
                print(f"Planning {left:,} more machines…", file=sys.stderr)
                planner.refresh()
        except StoreError as error:
            print(f"The plan may be out of date. {error}", file=sys.stderr)
        yield store
