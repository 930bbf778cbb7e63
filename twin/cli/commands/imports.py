"""`hvac-twin imports`."""

import json
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.amounts import JsonOption
from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, open_store
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.config.site import Site
    from twin.store.database import Store
    from twin.store.imports import ImportEntry

MOST_IMPORTS = 10**9
_MOST_ASSETS_LISTED = 10


def imports(
    site_file: SiteFile,
    asset_id: Annotated[
        str | None, typer.Argument(metavar="[ASSET]", help="List or undo for this asset alone.")
    ] = None,
    undo: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=MOST_IMPORTS, help="Take this import's readings out."),
    ] = None,
    data_dir: DataDir = None,
    as_json: JsonOption = False,
) -> None:
    """List the history that has been imported, or undo an import."""
    from twin.store.imports import read_imports

    if undo and as_json:
        raise InputError("--json is for the list, and does not go with --undo.")
    site = read_site(site_file, asset_id)
    with open_store(site, data_dir) as store:
        if undo:
            _undo(site, store, undo, asset_id)
            return
        with store.read() as db:
            entries = read_imports(db, asset_id)
    if as_json:
        print(json.dumps({"imports": list(map(_document, entries))}, indent=2))
    else:
        _print_list(site, entries)


def _document(entry: "ImportEntry") -> dict[str, object]:
    from twin.core.display import moment

    fields = entry._asdict()
    times = {key[:-3]: fields.pop(key) for key in entry._fields if key.endswith("_ms")}
    stamps = {key: ms and f"{moment(ms):%Y-%m-%dT%H:%M:%SZ}" for key, ms in times.items()}
    return {k: v for k, v in fields.items() if k not in ("layout", "filled")} | stamps


def _print_list(site: "Site", entries: list["ImportEntry"]) -> None:
    from rich.console import Console

    from twin.cli.import_results import period_in_words
    from twin.cli.summary import say
    from twin.core.display import moment

    console, time = Console(), site.display.time
    if not entries:
        say(console, "No import is on record. Those of earlier releases are not listed.", 0)
    for number, group in groupby(entries, lambda entry: entry.number):
        first, *_ = own = list(group)
        made = time(moment(first.made_ms))
        say(console, f"Import {number}, {made}: {first.origin} ({first.timezone})", 0, "bold")
        for each in own[:_MOST_ASSETS_LISTED]:
            counts = {
                "rows added": each.added,
                "older quarter-hours added": each.old_windows,
                "already there": each.known,
                "in conflict": each.conflicting,
            }
            line = f"{each.asset}: {period_in_words(site, each.first_ms, each.last_ms)}, "
            line += ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
            undone = f". Undone {time(moment(each.undone_ms))}" if each.undone_ms else ""
            say(console, f"{line}{undone}.", style="dim" if undone else "")
        if len(own) > _MOST_ASSETS_LISTED:
            say(console, f"… and {len(own) - _MOST_ASSETS_LISTED:,} more assets.", style="dim")


def _undo(whole: "Site", store: "Store", number: int, asset_id: str | None) -> None:
    from rich.console import Console

    from twin.cli.import_results import print_new_baseline, print_standing, print_undone
    from twin.core.clock import wall_ms
    from twin.service.offline import follow_edits, served_part, wait_until_analysed
    from twin.service.undoing import entries_of, undo
    from twin.store.states import baselines_in_use

    site, console = served_part(whole, store), Console()
    with store.read() as db:
        entries_of(db, number)
    follow_edits(site, store)
    with store.write() as db:
        entries = entries_of(db, number, [asset_id] if asset_id else [])
        if absent := [each.asset for each in entries if each.asset not in site.assets]:
            raise InputError(
                f'Import {number} also added to "{absent[0]}", which this store no longer watches. '
                "Name the asset to undo it for."
            )
        before = {each.asset: baselines_in_use(db, each.asset) for each in entries}
        results = [undo(db, site, each, wall_ms()) for each in entries]
    wait_until_analysed(site, store, before)
    with store.read() as db:
        for each in results:
            print_undone(console, each)
            print_new_baseline(console, db, site, each.entry.asset, before[each.entry.asset])
        print_standing(console, db, site, before)
