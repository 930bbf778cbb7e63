"""Available capacity against the truth, and a split's extra energy and output with faults.

python -m benchmarks.capacity [DATA_FOLDER] [--seeds N] [--only simulated|measured|energy]

The simulator shares the cycle model with the twin, on other builds of each machine.
"""

import argparse
import os
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.simulated_machines import ASSET, MACHINES, in_one_step, site_of
from benchmarks.simulated_units import HEAT_PUMPS, UNITS, unit_site
from models.arrays import Array
from twin.analysis.files import analyze
from twin.config.loader import load_site
from twin.config.site import Site
from twin.core.windows import DAY_MS, WINDOW_MS, Windows
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate

SUMMER = Scenario(datetime(2025, 6, 1, tzinfo=UTC), 45)
WINTER = Scenario(datetime(2025, 11, 15, tzinfo=UTC), 45, weather="temperate", heat_pumps=[ASSET])
_KW_PER_BTU_H = 0.00029307
_FULL_LOAD = 0.95
"""Of the greatest load of a run: RP-1043 does not say at which points the vanes were open."""


def bands(windows: Windows) -> Array:
    """The expected, low and high available capacity, a row each."""
    return np.array([windows[f"available_capacity.{p}"] for p in ("expected", "low", "high")])


def against_simulation(site: Site, scenario: Scenario) -> tuple[Array, Array]:
    """The bands of the windows that have them, and the true values."""
    telemetry = simulate(site, scenario)
    windows = in_one_step(site, ASSET, telemetry.readings(site.assets[ASSET])).windows
    true_kw = telemetry.truth[ASSET]["available_capacity"]
    truth = np.interp(windows.time_ms + WINDOW_MS / 2, telemetry.time_ms, true_kw)
    known = np.isfinite(bands(windows)[0])
    return bands(windows)[:, known], truth[known]


def against_nist(data: Path, run: str, baseline: str) -> tuple[Array, Array, Array]:
    """A split of one speed, whose capacity was measured. Also gives that from its own power."""
    folder = data / "dry-coil"
    site = load_site(folder / "site.toml")
    [only] = analyze(site, [folder / run], [folder / baseline]).assets.values()
    windows = only.windows.select(np.isfinite(bands(only.windows)[0]))
    table = pl.read_csv(folder / "steady-points.csv")
    points = np.array([(table["T_out"] - 32) / 1.8, (table["T_ret"] - 32) / 1.8, 100 * table["rh"]])
    seen = np.array([windows[n] for n in ("outdoor_temp", "return_air_temp", "return_air_rh")])
    nearest = np.abs(seen[:, :, None] - points[:, None]).sum(axis=0).argmin(axis=1)
    return bands(windows), _KW_PER_BTU_H * table["Q_evap"].to_numpy()[nearest], windows["capacity"]


def against_rp1043(data: Path) -> tuple[Array, Array]:
    """The greatest loads of the run with the least effect on capacity, after a healthy one."""
    folder = data / "rp1043"
    site, runs = load_site(folder / "site.toml"), [folder / "excess_oil-2.csv"]
    [only] = analyze(site, runs, [folder / "normal.csv"]).assets.values()
    windows = only.windows.select(np.isfinite(bands(only.windows)[0] + only.windows["capacity"]))
    windows = windows.select(windows["capacity"] > _FULL_LOAD * windows["capacity"].max())
    return bands(windows), windows["capacity"]


def _row(name: str, runs: list[tuple[Array, Array]]) -> list[str]:
    band, truth = np.hstack([b for b, _ in runs]), np.concatenate([t for _, t in runs])
    if not len(truth):
        return [name, "not known", "", "", ""]
    errors = [100 * (np.median(b[0] / t) - 1) for b, t in runs if len(t)]
    return [
        name,
        str(len(truth)),
        f"{np.mean((band[1] <= truth) & (truth <= band[2])):.0%}",
        f"{min(errors):+.0f} to {max(errors):+.0f} %",
        f"{np.median(band[2] / band[0]) - 1:.0%}",
    ]


def _simulated(seeds: int) -> Iterator[list[str]]:
    cases = [(name, site_of(name), SUMMER) for name in MACHINES]
    cases += [(name, unit_site(name), SUMMER) for name in UNITS]
    cases += [(f"{name}, heating", unit_site(name), WINTER) for name in HEAT_PUMPS]
    for name, site, scenario in cases:
        runs = [against_simulation(site, replace(scenario, seed=seed)) for seed in range(seeds)]
        yield _row(f"Simulated {name}", runs)


def _measured(data: Path) -> Iterator[list[str]]:
    for run, baseline in (("dry.csv", "wet.csv"), ("wet.csv", "dry.csv")):
        band, truth, own = against_nist(data, run, baseline)
        yield _row(f"NIST split, {run} after {baseline}", [(band, truth)])
        yield [
            "The same, capacity from its power",
            "",
            "",
            f"{np.median(own / truth) - 1:+.0%}",
            "",
        ]
    yield _row("RP-1043 chiller, greatest loads", [against_rp1043(data)])


def priced(site: Site, scenario: Scenario, fault: str, level: float) -> tuple[float | None, float]:
    """The findings' extra kWh, and the true ones for the same output. It grows from day 20."""
    faulty = simulate(site, replace(scenario, troubles=[Trouble(ASSET, fault, level, 20, 5)]))
    sound, truth = simulate(site, scenario).truth[ASSET], faulty.truth[ASSET]
    worse = faulty.time_ms >= faulty.time_ms[0] + 20 * DAY_MS
    delivered = truth["capacity"][worse].sum() / sound["capacity"][worse].sum()
    more_kw = (truth["power"] - delivered * sound["power"])[worse]
    report = in_one_step(site, ASSET, faulty.readings(site.assets[ASSET])).report
    known = [f.extra_energy_kwh for f in report.findings if f.extra_energy_kwh is not None]
    return sum(known) if known else None, float(more_kw.sum() * scenario.step.seconds / 3600)


def _energy(seeds: int) -> Iterator[list[str]]:
    rooftop = "R410A rooftop, valve"
    for name, site, scenario in (
        (rooftop, site_of(rooftop), SUMMER),
        (f"{rooftop}, no supply air", site_of(rooftop, ("supply_air_temp",)), SUMMER),
        ("R22 split, capillary", site_of("R22 split, capillary"), SUMMER),
        ("inverter heat pump", unit_site("inverter heat pump"), SUMMER),
        ("ducted heat pump, heating", unit_site("ducted heat pump"), WINTER),
    ):
        runs = (
            priced(site, replace(scenario, seed=s), "refrigerant_leak", 0.4) for s in range(seeds)
        )
        yield [
            name,
            "; ".join(
                f"{'null' if kwh is None else round(kwh)} of {true:.0f}" for kwh, true in runs
            ),
        ]


def _print(header: list[str], rows: Iterator[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", nargs="?", default=os.environ.get("HVAC_TWIN_DATA", "../shared/data")
    )
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", choices=("simulated", "measured", "energy"))
    options = parser.parse_args()
    header = ["Machine", "Windows", "Inside the interval", "Median error of a run", "Half-width"]
    if options.only in (None, "simulated"):
        _print(header, _simulated(options.seeds))
    if options.only in (None, "measured"):
        _print(header, _measured(Path(options.data)))
    if options.only in (None, "energy"):
        _print(["Simulated 40 % leak", "Extra kWh, of the true"], _energy(options.seeds))


if __name__ == "__main__":
    main()
