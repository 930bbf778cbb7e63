"""What the commands that analyse files share: their options, and the run with its progress."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.period import parse_time

if TYPE_CHECKING:
    from twin.analysis.chunks import Progress
    from twin.analysis.files import Analysis
    from twin.config.site import Site

SiteFile = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")]
BaselineFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--baseline", metavar="FILE", help="Trends of the machine when healthy. Repeatable."
    ),
]
BaselineUntil = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="Take the files' readings before this time as healthy."),
]
Workers = Annotated[
    int | None,
    typer.Option(min=1, max=256, help="Processes to use. By default, all cores for a large job."),
]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
]

_LONG_BYTES = 20 * 2**20


def read_site(path: Path, *asset_ids: str | None) -> "Site":
    """Load the site file, and refuse any id that the user gave and that it does not have."""
    from twin.config.loader import load_site

    site = load_site(path)
    for asset_id in asset_ids:
        if asset_id is not None:
            site.asset(asset_id)
    return site


@contextmanager
def progress_over(paths: list[Path]) -> Iterator["Progress | None"]:
    """A bar on a terminal, and a line now and then in a log."""
    from rich.console import Console
    from rich.progress import Progress as Bars

    total = sum(path.stat().st_size for path in paths if path.is_file())
    if total < _LONG_BYTES:
        yield None
        return
    console, done, told = Console(stderr=True), {}, [0]
    with Bars(console=console, transient=True, disable=not console.is_terminal) as bars:
        task = bars.add_task("Analysing", total=1.0)

        def update(path: Path, read: int, size: int) -> None:
            done[path] = read / max(size, 1) * path.stat().st_size
            share = sum(done.values()) / total
            bars.update(task, completed=share)
            if not console.is_terminal and int(share * 4) > told[-1]:
                told.append(int(share * 4))
                console.print(f"Analysing: {share:.0%}", highlight=False)

        yield update


def analyse_files(
    site: "Site",
    files: list[Path],
    baseline: list[Path] | None,
    baseline_until: str | None,
    workers: int | None = None,
    cluster: str | None = None,
) -> "Analysis":
    from twin.analysis.executors import default_workers, open_executor
    from twin.analysis.files import analyze

    until = (
        None
        if baseline_until is None
        else parse_time("--baseline-until", baseline_until, site.timezone)
    )
    paths = [*(baseline or ()), *files]
    workers = workers or default_workers(len(site.assets), paths)
    with open_executor(workers, cluster) as executor, progress_over(paths) as progress:
        return analyze(site, files, baseline or (), until, executor=executor, progress=progress)
