"""`hvac-twin recalibrate`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, open_store
from twin.cli.period import parse_period
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.config.site import Site
    from twin.core.windows import Windows
    from twin.equipment.base import Asset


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
    from twin.service.offline import follow_edits, served_part, wait_until_analysed
    from twin.store.assets import read_marks, read_report
    from twin.store.recalibrations import request_recalibration
    from twin.store.windows import read_windows
    from twin.wording.recalibration import warning

    site = read_site(site_file)
    asset = site.asset(asset_id)
    start_ms, until_ms = parse_period(start, until, site.timezone)
    if start_ms is not None and start_ms > wall_ms():
        raise InputError("--from is in the future. Recalibrate once the work has been done.")
    with open_store(site, data_dir) as store:
        site = served_part(site, store)
        if asset_id not in site.assets:
            raise InputError(f'"{asset_id}" belongs to another shard than {store.folder}.')
        _refuse_other_refrigerant(site, asset, until_ms)
        follow_edits(site, store)
        with store.read() as db:
            report = read_report(db, asset_id)
            if unfit := report and warning(report.findings):
                print(f"Warning: {printable(unfit)}", file=sys.stderr)
            judged_ms = read_marks(db, asset_id).until_ms
            if until_ms is not None and judged_ms is not None and until_ms <= judged_ms:
                _refuse_thin(asset.at(until_ms - 1), read_windows(db, asset_id, start_ms, until_ms))
        with store.write() as db:
            request_recalibration(db, asset_id, start_ms, until_ms, wall_ms(), note)
        wait_until_analysed(site, store, [asset_id])
        with store.read() as db:
            print_asset_status(Console(), db, site, asset_id)


def _refuse_other_refrigerant(site: "Site", asset: "Asset", until_ms: int | None) -> None:
    from twin.core.clock import wall_ms
    from twin.core.display import moment
    from twin.pipeline.timeline import last_retrofits

    first_ms = last_retrofits(asset.at(wall_ms()))
    if (
        until_ms
        and first_ms.keys() > asset.circuit_assets().keys()
        and until_ms <= min(first_ms.values())
    ):
        when = site.display.time(moment(min(first_ms.values())))
        raise InputError(f"Its refrigerant changed on {when}. Choose a period after that.")


def _refuse_thin(asset: "Asset", period: "Windows") -> None:
    """Unless some circuit or mode has enough. The others are learnt when they next run."""
    import numpy as np

    from twin.core.windows import MODE
    from twin.pipeline.baseline.calibrate import ThinBaseline, calibrate
    from twin.pipeline.modes import of_mode
    from twin.wording.status import word_shortage

    refusals = []
    for circuit in (None, *asset.circuit_assets()):
        part, own = asset.part(circuit), period.of_circuit(circuit)
        codes = np.unique(np.nan_to_num(own[MODE])).astype(int).tolist()
        for mode in dict.fromkeys(["", *map(part.mode_name, codes)]):
            try:
                calibrate(part.in_mode(mode).physics(), of_mode(part, mode, own))
                return
            except ThinBaseline as thin:
                refusals.append(word_shortage(part.in_mode(mode), thin.shortage))
    raise InputError(f"{refusals[0]} The baseline has been left as it is.")
