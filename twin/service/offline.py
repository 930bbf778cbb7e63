"""For commands that change an asset's past: have it analysed again, here or by the service."""

import time
from collections.abc import Collection
from contextlib import suppress

from twin.config.site import Site
from twin.core.clock import WALL_CLOCK
from twin.core.errors import InputError
from twin.service.edits import follow_site_file
from twin.service.engine import catch_up
from twin.service.shards import Shard, noted_part
from twin.store import assets
from twin.store.database import Store
from twin.store.health import read_note, write_note
from twin.store.lock import FolderInUse, FolderLock, is_locked

_LOOK_EVERY_SECONDS = 0.2


def served_part(site: Site, store: Store, shard: Shard | None = None) -> Site:
    """The site as a shard sees it: the one named, or else the one that last used this store."""
    with store.write() as db:
        if shard and not is_locked(store.folder):
            write_note(db, "shard", str(shard))
        if shard and read_note(db, "shard") != str(shard):
            raise InputError(f"The service that is running on {store.folder} is not shard {shard}.")
        return noted_part(db, site)


def follow_edits(site: Site, store: Store) -> None:
    """Apply the site file's edits now, unless a service is running: it does at its next start."""
    if not is_locked(store.folder):
        with suppress(FolderInUse), FolderLock(store.folder), store.write() as db:
            follow_site_file(db, site, WALL_CLOCK)


def wait_until_analysed(site: Site, store: Store, asset_ids: Collection[str]) -> None:
    """Return once these assets are up to date, whether or not a service is running."""
    while True:
        if not is_locked(store.folder):
            try:
                with FolderLock(store.folder):
                    catch_up(site, store, WALL_CLOCK)
                return
            except FolderInUse:
                pass
        with store.read() as db:
            if all(assets.is_settled(db, asset_id) for asset_id in asset_ids):
                return
        time.sleep(_LOOK_EVERY_SECONDS)
