"""A logged pre-cooler test: whether it kept to the protocol, and how the pre-cooler rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from math import hypot, sqrt
from pathlib import Path

import numpy as np

from connectors.files.options import DateOrder, DecimalMark, FileOptions
from connectors.files.trends import read_trends
from models import moist_air
from models.arrays import Array
from models.errors import ModelError
from models.precooler import protocol, rating
from models.precooler.uncertainty import Measured
from twin.core.errors import InputError
from twin.core.tables import suggestion
from twin.core.units import METRIC, Dimension, UnitError, conversion
from twin.core.windows import MINUTE_MS
from twin.equipment.outdoor_air import wet_bulb_from_humidity
from twin.studies.retrofit.log_columns import COLUMNS

_PERFORMANCES = ("power", "capacity", "cop")


@dataclass(frozen=True)
class LogFormat:
    """A log's headers and units by quantity, where they differ from the usual, and its format."""

    headers: Mapping[str, str]
    units: Mapping[str, str]
    us: bool
    """Whether a column that states no unit is in US units."""
    pressure_kpa: float
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None


@dataclass(frozen=True)
class Log:
    minutes: Array
    readings: dict[str, Array]
    """Metric, and NaN where there is none."""
    notes: list[str]


def _metric(path: Path, name: str, values: Array, stated: str | None, form: LogFormat) -> Array:
    column = COLUMNS[name]
    if column.dimension is Dimension.NUMBER:
        return values  # only its changes are judged, so any unit will do
    unit = form.units.get(name) or stated or (column.us_unit if form.us else column.metric_unit)
    try:
        metric: Array = conversion(unit, column.dimension, form.pressure_kpa)(values)
    except UnitError as error:
        raise InputError(f"{path}: {name}: {error} Give it as --unit {name}=UNIT.") from None
    known = metric[np.isfinite(metric)]
    if len(known) and not column.low <= (usual := np.median(known)) <= column.high:
        raise InputError(
            f'{path}: in "{unit}", {name} is about {usual:.4g} {METRIC[column.dimension]}, which '
            f"no test has. Give its unit as --unit {name}=UNIT, or use --units us."
        )
    return metric


def read_log(path: Path, form: LogFormat, required: bool = True) -> Log:
    """`required` is whether each column that `form` names must be there."""
    headers = {name: form.headers.get(name, name) for name in COLUMNS}
    # Only the time elapsed matters, so any year and start will do.
    start = datetime(2024, 1, 1, tzinfo=UTC)
    options = FileOptions(UTC, form.date_order, form.decimal, year=start.year, start=start)
    trends = read_trends(path, list(headers.values()), options)
    for name in dict.fromkeys(["outdoor_temp", *(form.headers if required else ())]):
        if headers[name] not in trends.series:
            raise InputError(
                f'{path}: there is no column "{headers[name]}". Name it as --column {name}=HEADER. '
                + suggestion(headers[name], trends.available)
            )
    found = {name: trends.series[at] for name, at in headers.items() if at in trends.series}
    time_ms = np.unique(np.concatenate([series.time_ms for series in found.values()]))
    if not len(time_ms):
        raise InputError(f"{path}: it holds no readings.")
    readings = {}
    for name, series in found.items():
        readings[name] = np.full(len(time_ms), np.nan)
        rows = np.searchsorted(time_ms, series.time_ms)
        readings[name][rows] = _metric(path, name, series.values, series.unit, form)
    if (wet := wet_bulb_from_humidity(readings, form.pressure_kpa)) is not None:
        readings.setdefault("outdoor_wet_bulb", wet)
    if {"power", "capacity"} <= readings.keys():
        power = np.where(readings["power"] > 0, readings["power"], np.nan)
        readings.setdefault("cop", readings["capacity"] / power)
    return Log((time_ms - time_ms[0]) / MINUTE_MS, readings, trends.notes)


def _mean(log: Log, name: str, accuracies: Mapping[str, float]) -> Measured:
    """The test's mean, uncertain by the instrument's accuracy and the scatter (eq. 8 and 9)."""
    values = log.readings[name][protocol.rated_rows(log.minutes)]
    values = values[np.isfinite(values)]
    if len(values) < 2:
        raise ModelError(f"Pre-cooler: {name} has no readings in the last 30 minutes.")
    mean, column = float(values.mean()), COLUMNS[name]
    accuracy = accuracies.get(name, column.accuracy * (abs(mean) if column.relative else 1))
    return Measured(mean, hypot(accuracy, 2 * float(values.std(ddof=1)) / sqrt(len(values))))


def _dry_curve(name: str, dry_logs: Sequence[Log]) -> rating.DryCurve:
    logs = [log.readings for log in dry_logs if name in log.readings]
    dry, performance = (np.concatenate([log[n] for log in logs]) for n in ("outdoor_temp", name))
    known = np.isfinite(dry + performance)
    return rating.fit_dry_curve(dry[known], performance[known])


def rate_test(
    log: Log, dry_logs: Sequence[Log], accuracies: Mapping[str, float], pressure_kpa: float
) -> dict[str, rating.PrecoolerRating | str]:
    """By each method that the logs allow: its rating, or the reason that it gives none."""

    def mean(name: str) -> Measured:
        return _mean(log, name, accuracies)

    def rated(method: str) -> rating.PrecoolerRating:
        dry, wet, air, water = mean("outdoor_temp"), mean("outdoor_wet_bulb"), None, None
        if {"air_flow", "water_flow"} <= log.readings.keys():
            volume, water = mean("air_flow"), mean("water_flow")
            density = float(moist_air.density(dry.value, 0.0, pressure_kpa))
            air = Measured(volume.value * density, volume.uncertainty * density)
        if method == "exhaust":
            exhaust = mean("exhaust_temp"), mean("exhaust_rh")
            equivalent = rating.equivalent_from_exhaust(wet, *exhaust, pressure_kpa)
        else:
            curve = _dry_curve(method, dry_logs)
            equivalent = rating.equivalent_from_performance(curve, mean(method))
        return rating.rate(dry, wet, equivalent, air, water, pressure_kpa)

    in_dry_logs = {name for each in dry_logs for name in each.readings}
    methods = [name for name in _PERFORMANCES if name in in_dry_logs & log.readings.keys()]
    methods += ["exhaust"] if {"exhaust_temp", "exhaust_rh"} <= log.readings.keys() else []
    ratings: dict[str, rating.PrecoolerRating | str] = {}
    for method in methods:
        try:
            ratings[method] = rated(method)
        except ModelError as error:
            ratings[method] = str(error).removeprefix("Pre-cooler: ")
    return ratings
