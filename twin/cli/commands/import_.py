"""`hvac-twin import`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.analysis import SiteFile, progress_over, read_site
from twin.cli.commands.imports import MOST_IMPORTS
from twin.cli.data_folder import DataDir, ShardOption, data_folder, parse_shard
from twin.cli.period import parse_period
from twin.cli.server_options import SourceOption, server_period
from twin.core.errors import InputError

if TYPE_CHECKING:
    from connectors.sinks.influxdb import InfluxSettings
    from twin.config.site import Site
    from twin.equipment.base import Asset

_INFLUX = "From InfluxDB"
_SERVER_DAYS = 365
"""How far back a Haystack or OPC UA server is read without --from."""
_MOST_NAMED = 3
_SECRETS = {"token": "INFLUX_TOKEN", "password": "INFLUX_PASSWORD"}


def import_history(
    site_file: SiteFile,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Trend files.")
    ] = None,
    asset_ids: Annotated[
        list[str] | None,
        typer.Option("--asset", metavar="ID", help="Import for this asset alone. Repeatable."),
    ] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Leave out what is earlier.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="DATE", help="Leave out this time and what is later.")
    ] = None,
    data_dir: DataDir = None,
    shard: ShardOption = None,
    replace: Annotated[
        list[int] | None,
        typer.Option(
            metavar="N", min=1, max=MOST_IMPORTS, help="Undo this earlier import first. Repeatable."
        ),
    ] = None,
    overwrite: Annotated[
        bool,
        typer.Option(
            "--overwrite", help="First delete all stored readings of this period, for good."
        ),
    ] = False,
    source: SourceOption = None,
    influxdb: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="The server. Set INFLUX_TOKEN, or INFLUX_USERNAME and INFLUX_PASSWORD.",
            rich_help_panel=_INFLUX,
        ),
    ] = None,
    database: Annotated[
        str | None, typer.Option(help="The database or bucket.", rich_help_panel=_INFLUX)
    ] = None,
    retention_policy: Annotated[
        str | None, typer.Option(help="If not the default one.", rich_help_panel=_INFLUX)
    ] = None,
    ca_file: Annotated[
        Path | None, typer.Option(help="Certificates to trust, as PEM.", rich_help_panel=_INFLUX)
    ] = None,
    measurement: Annotated[
        str | None, typer.Option(help="Read this measurement alone.", rich_help_panel=_INFLUX)
    ] = None,
    tags: Annotated[
        list[str] | None,
        typer.Option(
            "--tag",
            metavar="NAME=VALUE",
            help="Read the series with this tag. {asset} stands for each asset's id. Repeatable.",
            rich_help_panel=_INFLUX,
        ),
    ] = None,
) -> None:
    """Add history to the live store, so that machines are calibrated from the first day."""
    from twin.cli.import_results import print_results
    from twin.core.clock import wall_ms
    from twin.service.history import from_files, from_influxdb
    from twin.service.importing import Importer, ImportOrder
    from twin.service.offline import served_part, wait_until_analysed
    from twin.service.server_history import ServerHistory
    from twin.store.database import Store

    if bool(files) + bool(influxdb) + bool(source) != 1:
        raise InputError(
            "Name trend files, or a server with --source or --influxdb; one or the other."
        )
    if not influxdb and any((database, retention_policy, ca_file, measurement, tags)):
        raise InputError("--database, --measurement, --tag and the like go with --influxdb.")
    whole, part = read_site(site_file), parse_shard(shard)
    period = parse_period(start, until, whole.timezone)
    notes: list[str] = []
    with Store(data_folder(whole, data_dir, part), create=True) as store:
        site = served_part(whole, store, part)
        wanted = _wanted(whole, site, asset_ids)
        with progress_over(files or []) as progress:
            if influxdb:
                given = {"retention_policy": retention_policy, "ca_file": ca_file}
                server = _server({"url": influxdb, "database": database, **given})
                parcels = from_influxdb(server, wanted, measurement, _tags(tags), period, notes)
            elif source:
                span = server_period(start, until, whole.timezone, _SERVER_DAYS)
                if start is None:
                    notes.append(f"{_SERVER_DAYS} days were read. --from goes further back.")
                parcels = iter(ServerHistory(site, source, wanted, *span, notes=notes))
            else:
                parcels = from_files(site, wanted, files or [], period, notes, progress)
            origin = f"InfluxDB {database}" if influxdb else source or _names(files or [])
            importer = Importer(
                site, store, wall_ms(), ImportOrder(origin, replace or (), overwrite)
            )
            results = importer.run(parcels)
        if not results:
            raise InputError("\n".join(["There are no readings to import.", *notes]))
        wait_until_analysed(site, store, results)
        print_results(site, store, importer.number, results, notes)


def _names(files: list[Path]) -> str:
    more = f" and {len(files) - _MOST_NAMED:,} more" if len(files) > _MOST_NAMED else ""
    names = ", ".join(path.name for path in files[:_MOST_NAMED]) + more
    return names.encode(errors="backslashreplace").decode()


def _wanted(whole: "Site", site: "Site", asset_ids: list[str] | None) -> list["Asset"]:
    for asset_id in asset_ids or ():
        if whole.asset(asset_id).id not in site.assets:
            raise InputError(f'"{asset_id}" belongs to another shard.')
    return [site.assets[asset_id] for asset_id in dict.fromkeys(asset_ids or site.assets)]


def _tags(texts: list[str] | None) -> dict[str, str]:
    tags = {}
    for text in texts or ():
        name, _, value = text.partition("=")
        if not name or not value:
            raise InputError(f'--tag: write NAME=VALUE, not "{text}".')
        tags[name] = value
    return tags


def _server(flags: dict[str, object]) -> "InfluxSettings":
    from connectors.sinks.influxdb import InfluxSettings
    from twin.core.tables import Tables

    if flags["database"] is None:
        raise InputError("--influxdb needs --database.")
    table = {"kind": "influxdb", "username": os.environ.get("INFLUX_USERNAME") or None, **flags}
    table |= {key: {"env": name} for key, name in _SECRETS.items() if os.environ.get(name)}
    tables = Tables({})
    settings = tables.validate("--influxdb", InfluxSettings, table)
    if settings is None:
        raise InputError("\n".join(tables.problems).replace("--influxdb.", "--influxdb: "))
    return settings
