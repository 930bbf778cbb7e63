"""`hvac-twin recalibrate`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, open_store
from twin.cli.period import parse_period
from twin.cli.planning import By, author_of
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.config.site import Site
    from twin.core.windows import Windows
    from twin.equipment.base import Asset
    from twin.store.database import Store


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
    by: By = None,
    data_dir: DataDir = None,
) -> None:
    """Replace a machine's baseline, after an overhaul or a change of sensors."""
    from rich.console import Console

    from twin.cli.status import print_asset_status
    from twin.core.clock import WALL_CLOCK, wall_ms
    from twin.core.display import moment, printable
    from twin.planning.entries import enter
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
        for text in _losses(site, store, asset, start_ms, until_ms):
            print(f"Warning: {printable(text)}", file=sys.stderr)
        bounds = (("from", start_ms), ("until", until_ms))
        period = " ".join(f"{word} {site.display.time(moment(ms))}" for word, ms in bounds if ms)
        summary = f"Recalibrated {period or 'from the next reading'}."
        with store.write() as db:
            request_recalibration(db, asset_id, start_ms, until_ms, wall_ms(), note)
            enter(db, WALL_CLOCK, author_of(by), asset_id, "recalibrated", summary, note)
        wait_until_analysed(site, store, [asset_id])
        with store.read() as db:
            print_asset_status(Console(), db, site, asset_id)


def _losses(
    site: "Site", store: "Store", asset: "Asset", start_ms: int | None, until_ms: int | None
) -> list[str]:
    """What the page's preview warns of: faults learnt as normal, and services left unchecked."""
    from twin.core.clock import wall_ms
    from twin.core.display import moment
    from twin.planning.machines import preview_baseline
    from twin.store.windows import window_span

    with store.read() as db:
        span = window_span(db, asset.id)
    if span is None:
        return []
    last_ms = min(span[1], wall_ms())
    first_ms = min(max(start_ms or (0 if until_ms else last_ms), span[0]), last_ms)
    until = moment(until_ms) if until_ms and first_ms < until_ms <= last_ms else None
    preview, time = preview_baseline(store, asset, moment(first_ms), until), site.display.time
    faults = [
        f"{each.title} was {'found' if each.opened else 'suspected'} from {time(each.onset)}. If "
        "it is there in the new baseline, it is learnt as normal. To go back, recalibrate on the "
        "earlier baseline's period."
        for each in preview.faults
    ]
    return faults + [
        f"The service of {time(each.service.time)} was still being checked, so its saving may "
        "never be known."
        for each in preview.unverified
    ]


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
