"""`hvac-twin recalibrate`."""

import sys
from typing import Annotated

import typer

from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, open_store
from twin.cli.period import parse_period
from twin.core.errors import InputError


def recalibrate(
    site_file: SiteFile,
    asset_id: Annotated[str, typer.Argument(metavar="ASSET", help="The asset's id.")],
    start: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="DATE",
            help="Healthy from here. By default the next reading, or with --until the first.",
        ),
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Healthy up to here. By default, until there is enough."),
    ] = None,
    note: Annotated[str, typer.Option(help="Why, for the record.")] = "",
    data_dir: DataDir = None,
) -> None:
    """Replace a machine's baseline, after an overhaul or a change of sensors."""
    from rich.console import Console

    from twin.cli.status import print_asset_status
    from twin.core.clock import wall_ms
    from twin.core.display import printable
    from twin.pipeline.baseline.calibrate import ThinBaseline, calibrate
    from twin.service.offline import served_part, wait_until_analysed
    from twin.store.assets import read_marks, read_report
    from twin.store.recalibrations import request_recalibration
    from twin.store.windows import read_windows
    from twin.wording.recalibration import warning
    from twin.wording.status import word_shortage

    site = read_site(site_file)
    asset = site.asset(asset_id)
    start_ms, until_ms = parse_period(start, until, site.timezone)
    if start_ms is not None and start_ms > wall_ms():
        raise InputError("--from is in the future. Recalibrate once the work has been done.")
    with open_store(site, data_dir) as store:
        site = served_part(site, store)
        if asset_id not in site.assets:
            raise InputError(f'"{asset_id}" belongs to another shard than {store.folder}.')
        with store.read() as db:
            report = read_report(db, asset_id)
            if unfit := report and warning(report.findings):
                print(f"Warning: {printable(unfit)}", file=sys.stderr)
            judged_ms = read_marks(db, asset_id).until_ms
            if until_ms is not None and judged_ms is not None and until_ms <= judged_ms:
                try:
                    calibrate(asset.physics(), read_windows(db, asset_id, start_ms, until_ms))
                except ThinBaseline as thin:
                    refusal = word_shortage(asset, thin.shortage)
                    raise InputError(f"{refusal} The baseline has been left as it is.") from None
        with store.write() as db:
            request_recalibration(db, asset_id, start_ms, until_ms, wall_ms(), note)
        wait_until_analysed(site, store, [asset_id])
        with store.read() as db:
            print_asset_status(Console(), db, site, asset_id)
