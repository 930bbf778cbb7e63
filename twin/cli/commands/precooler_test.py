"""`hvac-twin precooler-test`."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from twin.cli.amounts import ElevationOption, JsonOption, Units, atmosphere_kpa, metric, pairs
from twin.core.display import Display, columns, rounded
from twin.core.errors import InputError
from twin.core.units import Dimension
from twin.studies.retrofit.log_columns import COLUMNS

if TYPE_CHECKING:
    from models.precooler.protocol import ToleranceCheck
    from models.precooler.rating import PrecoolerRating
    from models.precooler.uncertainty import Measured

Condition = StrEnum("Condition", {name: name for name in "ABCD"})  # type: ignore[misc]
_FAILURES = {"range": "a reading is out", "mean": "a mean is out", "gap": "readings are missing"}


def _entries(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{text} Repeatable.")


def precooler_test(
    log_file: Annotated[Path, typer.Argument(metavar="LOG", help="Its last hour is judged.")],
    condition: Annotated[
        Condition | None,
        typer.Option(help="Dry/wet bulb in °F: A 105/73, B 95/75, C 90/64, D 82/73."),
    ] = None,
    target: Annotated[list[str] | None, _entries("NAME=VALUE", "A setpoint.")] = None,
    dry: Annotated[list[Path] | None, _entries("LOG", "Steady tests of the bare machine.")] = None,
    column: Annotated[
        list[str] | None, _entries("NAME=HEADER", f"Where to find {', '.join(COLUMNS)}.")
    ] = None,
    unit: Annotated[list[str] | None, _entries("NAME=UNIT", "A column's unit.")] = None,
    accuracy: Annotated[list[str] | None, _entries("NAME=VALUE", "An instrument's ±.")] = None,
    elevation: ElevationOption = "0",
    date_order: Annotated[str | None, typer.Option(help="dmy, mdy or ymd.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The log's decimal mark.")] = None,
    units: Annotated[
        Units, typer.Option(help="Of columns that state none, and of what is printed.")
    ] = Units.metric,
    as_json: JsonOption = False,
) -> None:
    """Check a logged pre-cooler test against the protocol's tolerances, and rate it."""
    from models.precooler import protocol
    from twin.studies.retrofit.precooler_log import LogFormat, rate_test, read_log

    kpa, names = atmosphere_kpa(elevation), list(COLUMNS)
    if date_order not in (None, "dmy", "mdy", "ymd") or decimal not in (None, ".", ","):
        raise InputError('--date-order is dmy, mdy or ymd, and --decimal is "." or ",".')
    headers, stated = pairs("--column", column, names), pairs("--unit", unit, names)
    form = LogFormat(headers, stated, units is Units.us, kpa, date_order, decimal)  # type: ignore[arg-type]
    air = protocol.CONDITIONS[condition] if condition else ()
    targets = dict(zip(("outdoor_temp", "outdoor_wet_bulb"), air, strict=False))
    for name, text in pairs("--target", target, list(protocol.TOLERANCES)).items():
        targets[name] = metric(f"--target {name}", text, COLUMNS[name].dimension)
    accuracies = {
        name: abs(metric(f"--accuracy {name}", text, _of_differences(name)))
        for name, text in pairs("--accuracy", accuracy, names).items()
    }

    log = read_log(log_file, form)
    if "outdoor_wet_bulb" not in log.readings:
        raise InputError(
            f"{log_file}: there is no humidity. Name it as --column outdoor_wet_bulb=HEADER or "
            "--column outdoor_rh=HEADER."
        )
    checks = protocol.check(log.minutes, log.readings, targets)
    dry_logs = [read_log(path, form, required=False) for path in dry or ()]
    ratings = rate_test(log, dry_logs, accuracies, kpa)
    passed = not any(check.failures for check in checks)
    unchecked = [name for name in protocol.TOLERANCES if name not in log.readings]
    notes = [note for each in (log, *dry_logs) for note in each.notes]
    if not targets.keys() >= {"outdoor_temp", "outdoor_wet_bulb"}:
        notes.append("Without --condition or --target, the air is held against its own mean.")
    if not ratings:
        notes.append("To rate it, give --dry logs, or log exhaust_temp and exhaust_rh.")
    if as_json:
        result = {
            "passed": passed,
            "checks": [asdict(check) | {"failures": check.failures} for check in checks],
            "not_checked": unchecked,
            "ratings": {n: asdict(r) for n, r in ratings.items() if not isinstance(r, str)},
            "not_rated": {n: r for n, r in ratings.items() if isinstance(r, str)},
            "notes": notes,
        }
        print(json.dumps(result, indent=2))
        return
    display = Display(units.value, atmosphere_kpa=kpa)
    verdict = "keeps to the tolerances that were logged" if passed else "FAILS the protocol"
    lines = [f"The test {verdict}.", _checks(checks, display)]
    lines += [f"Not logged, so not checked: {', '.join(unchecked)}."] if unchecked else []
    lines += ["", *_ratings(ratings, display), *notes]
    print("".join(c if c.isprintable() or c == "\n" else " " for c in "\n".join(lines)))


def _of_differences(name: str) -> Dimension:
    dimension = COLUMNS[name].dimension
    return Dimension.DIFFERENCE if dimension is Dimension.TEMPERATURE else dimension


def _checks(checks: "list[ToleranceCheck]", display: Display) -> str:
    def shown(check: "ToleranceCheck", *changes: float | None) -> list[str]:
        dimension = COLUMNS[check.quantity].dimension
        zero = display.convert(0.0, dimension)
        return ["" if c is None else rounded(display.convert(c, dimension) - zero) for c in changes]

    rows = [["", "Target", "Worst", "Limit", "Worst mean", "Limit", ""]]
    rows += [
        [
            check.quantity,
            display.amount(check.target, COLUMNS[check.quantity].dimension),
            *shown(check, check.worst, check.limit, check.worst_mean, check.mean_limit),
            ", ".join(_FAILURES[failure] for failure in check.failures) or "ok",
        ]
        for check in checks
    ]
    return columns(rows)


def _ratings(ratings: "Mapping[str, PrecoolerRating | str]", display: Display) -> list[str]:
    def share(value: "Measured | None") -> str:
        return f"{value.value:.2f} ± {value.uncertainty:.2f}" if value else "–"

    rows = [["Rated by", "Equivalent dry bulb", "Evaporative effectiveness", "Water use"]]
    reasons = []
    for method, rated in ratings.items():
        if isinstance(rated, str):
            reasons.append(f"Not rated by {method}: {rated}")
            continue
        air = rated.equivalent_dry_bulb_c
        margin = rounded(display.convert(air.uncertainty, Dimension.DIFFERENCE))
        rows.append(
            [
                method,
                f"{display.amount(air.value, Dimension.TEMPERATURE)} ± {margin}",
                share(rated.evaporative_effectiveness),
                share(rated.water_use_effectiveness),
            ]
        )
    return [*([columns(rows)] if rows[1:] else []), *reasons]
