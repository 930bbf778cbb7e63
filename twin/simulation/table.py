"""Simulated readings as a wide CSV file, with the columns that the site file names."""

from pathlib import Path

import polars as pl

from connectors.modes import MODE_CODES
from twin.config.feeds import own_feeds
from twin.config.site import Site
from twin.core.errors import InputError
from twin.simulation.telemetry import Telemetry

_MODES = {0.0: "idle"} | {code: word for word, code in MODE_CODES.items()}


def write_csv(site: Site, telemetry: Telemetry, path: Path) -> None:
    times = pl.Series("timestamp", telemetry.time_ms).cast(pl.Datetime("ms"))
    columns, owners = {times.name: times}, {times.name: ("the time", "")}
    for asset_id, asset in site.assets.items():
        for feed in own_feeds(asset, int(telemetry.time_ms[0]), int(telemetry.time_ms[-1]) + 1):
            name, column = feed.point_name, feed.point.address
            owner, point = owners.setdefault(column, (asset_id, name))
            if column not in columns:
                columns[column] = pl.Series(
                    column, telemetry.of_feed(asset, feed), nan_to_null=True
                )
                if name == "mode" and not feed.point.codes:
                    columns[column] = columns[column].replace_strict(_MODES, default=None)
            elif not (point == name and name.startswith("outdoor_")):
                raise InputError(
                    f"{site.origin}: assets.{asset_id}.points.{name}: {owner} has the column "
                    f'"{column}" too. To share a file, give each point a `from` of its own.'
                )
    whole_seconds = not (telemetry.time_ms % 1000).any()
    stamp = "%Y-%m-%dT%H:%M:%SZ" if whole_seconds else "%Y-%m-%dT%H:%M:%S%.3fZ"
    try:
        with path.open("wb") as file:
            pl.DataFrame(columns).write_csv(file, datetime_format=stamp)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
