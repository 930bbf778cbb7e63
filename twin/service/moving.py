"""Assets move from one store to another with their whole record."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from twin.config.site import Site
from twin.core.clock import Clock
from twin.core.errors import InputError
from twin.core.tables import suggestion
from twin.outbox.housekeeping import leave_data_gap
from twin.service.renaming import carry_jobs, joining, rename
from twin.service.setups import new_ids
from twin.service.shards import Shard, shard_of
from twin.store import asset_rows, assets, edits, readings
from twin.store.database import Store, store_folders
from twin.store.health import read_note, write_note
from twin.store.lock import FolderLock

_MOVED = "The machine has moved to another store. If this goes on, it gets a new alert."


class Moved(NamedTuple):
    asset: str
    source: Path
    target: Path
    joined: bool
    """Whether the target had readings of it, which are now part of its record."""


def _opened(stack: ExitStack, folder: Path, *, create: bool = False) -> Store:
    store = stack.enter_context(Store(folder, create=create))
    stack.enter_context(FolderLock(folder))
    return store


def move_assets(
    site: Site, asset_ids: Sequence[str], source: Path, target: Path, clock: Clock
) -> Iterator[Moved]:
    """With the assets that they are linked to. No service may be running on either folder."""
    if source.resolve() == target.resolve():
        raise InputError(f"--to names {source}, where the record is already.")
    with ExitStack() as stack:
        old = _opened(stack, source)
        with old.read() as db:
            stored = assets.ids_with_history(db)
        renamed, wanted = new_ids(site), set[str]()
        for asset_id in asset_ids:
            if asset_id not in stored and asset_id not in [renamed.get(each) for each in stored]:
                advice = suggestion(asset_id, stored)
                raise InputError(f'{source} has no record of "{asset_id}". {advice}')
            wanted.update(site.linked.get(renamed.get(asset_id, asset_id), [asset_id]))
        new = _opened(stack, target, create=True)
        for asset_id in stored:
            if renamed.get(asset_id, asset_id) in wanted:
                yield _move(site, asset_id, old, new, clock)


def spread_over_shards(site: Site, root: Path, count: int, clock: Clock) -> Iterator[Moved]:
    """Move each of the site's assets to its store among so many shards. One is no shard."""
    if not (folders := store_folders(root)):
        raise InputError(f"There is no store in {root} or its shards. --data-dir names another.")
    homes = [root / f"shard-{number}" for number in range(1, count + 1)] if count > 1 else [root]
    with ExitStack() as stack:
        stores = {each: _opened(stack, each) for each in folders}
        stores |= {each: _opened(stack, each, create=True) for each in homes if each not in stores}
        renamed = new_ids(site)
        for folder in folders:
            with stores[folder].read() as db:
                stored = assets.ids_with_history(db)
            for asset_id in stored:
                if group := site.linked.get(renamed.get(asset_id, asset_id)):
                    home = homes[shard_of(group[0], count) - 1]
                    if home != folder:
                        yield _move(site, asset_id, stores[folder], stores[home], clock)
        for number, home in enumerate(homes, 1):
            with stores[home].write() as db:
                write_note(db, "shard", str(Shard(number, count)) if count > 1 else "")


def _move(site: Site, asset_id: str, source: Store, target: Store, clock: Clock) -> Moved:
    """The target commits first. A move that is cut short there can be repeated."""
    now_ms, new_id = clock.now_ms(), new_ids(site).get(asset_id, asset_id)
    with source.write() as old:
        leave_data_gap(old, site, asset_id, _MOVED, now_ms)
        note = f"moved {asset_id}"
        ticket = f"{read_note(old, 'identity')} {readings.newest_time(old, asset_id)}"
        with target.write() as new:
            joined = not {asset_id, new_id}.isdisjoint(assets.ids_with_history(new))
            if read_note(new, note) != ticket or not assets.is_stored(new, new_id):
                _refuse_same_prefix(old, new, {asset_id, new_id}, asset_id, target.folder)
                with joining(new, site, asset_id, now_ms):
                    asset_rows.copy_rows(old, new, asset_id)
                if new_id != asset_id:
                    rename(new, site, asset_id, new_id, now_ms)
                if new_id in site.assets:
                    carry_jobs(new, site, new_id, clock)
                write_note(new, note, ticket)
        asset_rows.delete_asset(old, asset_id)
    with target.write() as new:
        write_note(new, note, "")
    return Moved(new_id, source.folder, target.folder, joined)


def _refuse_same_prefix(
    old: sqlite3.Connection, new: sqlite3.Connection, ids: set[str], asset_id: str, folder: Path
) -> None:
    prefix = edits.finding_prefix(old, asset_id)
    if (owner := edits.prefix_owner(new, prefix)) and owner not in ids:
        raise InputError(
            f'"{asset_id}" cannot move to {folder}: both it and "{owner}" there were first called '
            f'"{prefix}", so their findings have the same ids. It has been left where it is.'
        )
