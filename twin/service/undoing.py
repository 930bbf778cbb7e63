"""Taking readings out of the store: those of an import, or all of a period."""

import sqlite3
from collections.abc import Sequence
from typing import NamedTuple

from twin.config.site import Site
from twin.core.errors import InputError
from twin.core.windows import WINDOW_MS
from twin.service.cursors import borrowers_of
from twin.service.edits import start_points
from twin.service.refitting import baseline_span, refit
from twin.store import assets, imports, readings, windows
from twin.store.imports import ImportEntry
from twin.store.recalibrations import release_period
from twin.store.windows import EARLIEST_MS

Periods = Sequence[tuple[int, int]]


class Undone(NamedTuple):
    entry: ImportEntry
    rows: int
    """That were still stored. Retention had left only windows of the others."""
    overlapping: list[int]
    """Later imports that found some of these readings already there, and so did not store them."""


def entries_of(
    db: sqlite3.Connection, number: int, asset_ids: Sequence[str] = ()
) -> list[ImportEntry]:
    """An import's entries that still stand, of these assets or of all. An error if none does."""
    entries = imports.read_imports(db, number=number)
    if not entries:
        raise InputError(f"There is no import {number}. `hvac-twin imports SITE` lists them.")
    if not (entries := [each for each in entries if not asset_ids or each.asset in asset_ids]):
        raise InputError(f"Import {number} added nothing to {', '.join(asset_ids[:5])}.")
    if not (entries := [each for each in entries if each.undone_ms is None]):
        raise InputError(f"Import {number} has been undone already.")
    return entries


def is_in_baseline(db: sqlite3.Connection, asset_id: str, periods: Periods) -> bool:
    span = baseline_span(db, asset_id)
    return span is not None and any(start < span[1] and end > span[0] for start, end in periods)


def undo(
    db: sqlite3.Connection, site: Site, entry: ImportEntry, now_ms: int, *, replaced: bool = False
) -> Undone:
    """`replaced` says that other readings of the same period follow."""
    rows = imports.delete_imported_rows(db, entry)
    imports.save_import(db, entry._replace(undone_ms=now_ms))
    if not replaced and is_in_baseline(db, entry.asset, entry.filled):
        release_period(db, entry.asset)
    _after_removal(db, site, entry.asset, entry.first_ms, entry.filled)
    overlapping = [
        other.number
        for other in imports.read_imports(db, entry.asset)
        if other.number > entry.number and other.undone_ms is None
        if other.known + other.conflicting
        if other.first_ms <= entry.last_ms and other.last_ms >= entry.first_ms
    ]
    return Undone(entry, rows, overlapping)


def clear_period(
    db: sqlite3.Connection, site: Site, asset_id: str, period_ms: tuple[int, int], now_ms: int
) -> None:
    """Of all its readings, wherever they came from. An import that lay within it is undone."""
    readings.delete_rows(db, asset_id, *period_ms)
    for entry in imports.read_imports(db, asset_id):
        if not entry.undone_ms and period_ms[0] <= entry.first_ms <= entry.last_ms < period_ms[1]:
            imports.save_import(db, entry._replace(undone_ms=now_ms))
    _after_removal(db, site, asset_id, period_ms[0], [period_ms])


def _after_removal(
    db: sqlite3.Connection, site: Site, asset_id: str, first_ms: int, emptied: Periods
) -> None:
    floor_ms = assets.read_marks(db, asset_id).floor_ms or EARLIEST_MS
    old = [(start, min(end, floor_ms)) for start, end in emptied if start < floor_ms]
    for period in old:
        windows.delete_windows(db, asset_id, *period)
    if is_in_baseline(db, asset_id, old):
        refit(db, site.assets[asset_id], floor_ms)
    for user in (asset_id, *borrowers_of(site, asset_id)):
        until_ms = assets.read_marks(db, user).until_ms
        assets.mark_changed(db, user, first_ms, until_ms or first_ms + WINDOW_MS)
        start_points(db, site, site.assets[user])
