"""Read a trend file into one series for each point."""

from collections.abc import Collection, Iterator
from pathlib import Path

import polars as pl

from connectors.errors import InputError
from connectors.files.options import FileOptions
from connectors.series import Series, Trends


def read_trends(path: Path, wanted: Collection[str] | None, options: FileOptions) -> Trends:
    """The wanted points of a wide CSV file, or all of them."""
    try:
        table = pl.read_csv(path, infer_schema=False)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    stamps = table.to_series(0)
    if "min" in stamps.name:
        time = (stamps.cast(pl.Float64) * 60_000).cast(pl.Int64) + 946_684_800_000
    else:
        if stamps.str.contains(r"^\d+/\d+ ").any():
            stamps = ("2001/" + stamps.str.replace(" +", " ")).alias(stamps.name)
        for form in (
            "%Y-%m-%dT%H:%M:%S%#z",
            "%Y-%m-%d %H:%M:%S%#z",
            "%Y-%m-%dT%H:%M:%S",
            "%m/%d/%y %H:%M",
            "%Y/%m/%d %H:%M:%S",
        ):
            time = stamps.str.to_datetime(form, time_unit="ms", strict=False)
            if time.count():
                break
        if "z" not in form:
            time = time.dt.replace_time_zone(
                str(options.timezone), ambiguous="earliest", non_existent="null"
            )
        time = time.dt.epoch("ms")
    table = table.with_columns(time.alias(stamps.name)).drop_nulls(stamps.name)
    table = table.unique(stamps.name, keep="last").sort(stamps.name)
    names = table.columns[1:]
    series = {}
    for name in names:
        if wanted is None or name in wanted:
            rows = table.select(stamps.name, name).drop_nulls()
            values = rows[name].cast(pl.Float64, strict=False).to_numpy()
            series[name] = Series(rows[stamps.name].to_numpy(), values)
    return Trends(series, tuple(names))


def iter_trends(
    path: Path, wanted: Collection[str] | None, options: FileOptions
) -> Iterator[Trends]:
    """Consecutive stretches of a file, in time order."""
    yield read_trends(path, wanted, options)
