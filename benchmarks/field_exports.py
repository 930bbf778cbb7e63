"""Field exports, from `init` to their findings, as a new user would meet them.

python -m benchmarks.field_exports [DATA_FOLDER]

The right mappings are model-labelled, from the columns' names and values. Points are scored before
the edits; one that is mapped and should not be counts as wrong.
"""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.onboarding import Truth, score, truth_of
from twin.advice.plan import make_plan
from twin.analysis.files import AssetAnalysis, analyze
from twin.config.loader import parse_site
from twin.config.site import Site
from twin.core.rankings import Ranking
from twin.core.windows import DAY_MS, MODE
from twin.equipment.base import Asset
from twin.onboarding.drafting import draft_from_files

_DAYS_A_MONTH = 30.44
_LOADS = ("capacity", "load_percent", "evaporator_drop")
_CONDENSER = ("cw_entering_temp", "outdoor_wet_bulb", "outdoor_temp")
_CHILLED = ("chw_leaving_temp", "return_air_temp")


def _machine(kind: str, text: str) -> tuple[str, dict[str, tuple[str, str]]]:
    entries = (entry.replace("=", ":").split(":") for entry in text.split(";"))
    return kind, {point: (column, unit) for point, column, unit in entries}


@dataclass(frozen=True)
class Export:
    folder: str
    timezone: str
    truth: Truth | str
    """Or the folder whose site file and labels hold it."""
    edits: tuple[tuple[str, str], ...] = ()
    """What a user who knows the site replaces in the proposal."""


EXPORTS = {
    "tropical-chiller": Export(
        "field/tropical-chiller", "Asia/Singapore", "field/tropical-chiller"
    ),
    "four-chillers": Export("field/four-chillers", "Asia/Hong_Kong", "field/four-chillers"),
    "campus-chiller": Export("campus-chiller", "America/Chicago", "campus-chiller"),
    "lead-lag-plant": Export(
        "field/lead-lag-plant",
        "Asia/Taipei",
        [
            _machine(
                "chiller",
                "power=KW:kW;capacity=RT_cal:ton;chw_flow=QCH_mean:m3/h;"
                "P1_CH01/capacity=P1_CH01:ton;P1_CH02/capacity=P1_CH02:ton;"
                "P2_CH01/capacity=P2_CH01:ton;"
                "outdoor_temp=Temperature:degC;outdoor_rh=RH:%;outdoor_wet_bulb=outdrwetT:degC",
            )
        ],
    ),
    "two-circuit-rooftop": Export(
        "field/two-circuit-rooftop",
        "America/New_York",
        "rooftop",
        edits=(('unit = "psig"', 'unit = "psia"'),),
    ),
    "winter-rooftops": Export(
        "field/winter-rooftops",
        "UTC",
        [
            _machine(
                "split",
                f"outdoor_temp={unit}/OutAirTemp:degF;return_air_temp={unit}/RmTemp:degF;"
                f"supply_air_temp={unit}/SuplAirTemp:degF;"
                f"supply_air_setpoint={unit}/SuplAirTempSp:degF",
            )
            for unit in ("RTU_1", "RTU_2")
        ],
    ),
    "heat-pump": Export(
        "field/heat-pump",
        "Europe/Stockholm",
        [
            _machine(
                "chiller",
                "chw_entering_temp=[Return line (BT3)][°C][40012]:degC;"
                "chw_leaving_temp=[Supply line (BT2)][°C][40008]:degC;"
                "compressor_speed=[Current compressor frequency][Hz][41778]:%;"
                "outdoor_temp=[Outdoor temperature][°C][40004]:degC;"
                "evaporating_temp=[Evaporator (BT16)][°C][40020]:degC;"
                "condensing_temp=[Condenser (BT12)][°C][40017]:degC;"
                "suction_temp=[Suction gas (BT17)][°C][40022]:degC;"
                "discharge_temp=[Discharge (BT14)][°C][40018]:degC;"
                "liquid_temp=[Liquid line (BT15)][°C][40019]:degC",
            )
        ],
    ),
}


@dataclass(frozen=True)
class Outcome:
    right: int
    points: int
    edited_lines: int
    assets: dict[str, AssetAnalysis]
    site: Site
    rankings: list[Ranking]

    @property
    def machines(self) -> int:
        """Each circuit that has sensors of its own counts as one."""
        return sum(len(asset.circuit_assets()) or 1 for asset in self.site.assets.values())


def run(data: Path, export: Export) -> Outcome:
    files = sorted((data / export.folder).glob("*.csv"))
    draft = draft_from_files(files, export.timezone, {})
    truth = truth_of(data / export.truth) if isinstance(export.truth, str) else export.truth
    scored, text = score(draft, truth), draft.text
    for old, new in export.edits:
        text = text.replace(old, new)
    edited = sum(a != b for a, b in zip(draft.text.split("\n"), text.split("\n"), strict=True))
    points = scored.right + len(scored.missed + scored.wrong_marked + scored.wrong_unmarked)
    site = parse_site(text)
    assets = analyze(site, files).assets
    return Outcome(scored.right, points, edited, assets, site, make_plan(site, assets).rankings)


def _baseline_ends(unit: Asset, asset: AssetAnalysis) -> np.ndarray:
    """For each window, the end of the baseline of its mode or line-up. Infinite without one."""
    ends = {
        key.mode: part.learning.until_ms
        for key, part in asset.state.parts().items()
        if key.circuit is None and part.baseline
    }
    codes = np.nan_to_num(asset.windows[MODE]).astype(int).tolist()
    return np.array([ends.get(unit.mode_name(code), np.inf) for code in codes], float)


def months_judged(unit: Asset, asset: AssetAnalysis) -> float:
    """From the days after the baseline on which a sample was used."""
    windows = asset.windows
    used = (windows.time_ms >= _baseline_ends(unit, asset)) & (windows["samples.used"] > 0)
    return len(np.unique(windows.time_ms[used] // DAY_MS)) / _DAYS_A_MONTH


def power_errors(unit: Asset, asset: AssetAnalysis) -> tuple[float, float] | None:
    """CV(RMSE) after the first baseline period: the twin's, and that of least squares on it.

    The regression is quadratic in the load, and linear in the condenser's and the evaporator's
    temperatures and in the first times the load. Both are scored on the same judged windows.
    """
    windows, baseline = asset.windows, asset.report.baseline
    if not baseline:
        return None
    power = windows["power"]
    steady = np.isfinite(power) & (windows["samples.used"] > 0)
    first_ms = windows.time_ms[np.isfinite(windows["power.expected"])][:1]
    if not len(first_ms):
        return None
    before = windows.time_ms < _baseline_ends(unit, asset)

    def first_known(names: tuple[str, ...]) -> np.ndarray:
        known = (name for name in names if np.isfinite(windows[name][steady & before]).mean() > 0.5)
        return next((windows[name] for name in known), np.zeros(len(windows)))

    load, condenser, chilled = map(first_known, (_LOADS, _CONDENSER, _CHILLED))
    terms = np.column_stack([load**0, load, load**2, condenser, load * condenser, chilled])
    steady &= np.isfinite(terms).all(axis=1)
    judged = steady & ~before & np.isfinite(windows["power.expected"])
    if not judged.any():
        return None
    coefficients = np.linalg.lstsq(terms[steady & before], power[steady & before])[0]
    twin, plain = (
        float(np.sqrt(np.mean((expected - power[judged]) ** 2)) / power[judged].mean())
        for expected in (windows["power.expected"][judged], terms[judged] @ coefficients)
    )
    return twin, plain


def _cells(unit: Asset, asset: AssetAnalysis) -> list[str]:
    report, errors = asset.report, power_errors(unit, asset)
    idle = sum(report.samples.rejected.get(reason, 0) for reason in ("off", "dropout"))
    running = report.samples.read - idle
    findings = [
        f"`{one.fault}`{f' ({one.point})' if one.point else ''} "
        f"from {one.onset:%Y-%m-%d}, {one.state}"
        for one in report.findings
    ]
    return [
        f"{months_judged(unit, asset):.1f}",
        f"{report.samples.used / running:.0%}" if running else "",
        f"{errors[0]:.1%}, {errors[1]:.1%}" if errors else "",
        report.status,
        "; ".join(findings) or "none",
    ]


def main() -> None:
    data = Path(sys.argv[1] if sys.argv[1:] else os.environ.get("HVAC_TWIN_DATA", "../shared/data"))
    print(
        "| Export | Points right | Lines edited | Machine | Months judged | Running used "
        "| Power CV(RMSE): twin, regression | Status | Findings |"
    )
    print("| --- " * 9 + "|")
    right, points, rankings = 0, 0, []
    for name, export in EXPORTS.items():
        outcome = run(data, export)
        right, points = right + outcome.right, points + outcome.points
        rankings += [f"{name}: {ranking.summary}" for ranking in outcome.rankings]
        shared = [name, f"{outcome.right} of {outcome.points}", str(outcome.edited_lines)]
        for asset_id, asset in outcome.assets.items():
            unit = outcome.site.assets[asset_id].whole()
            print(f"| {' | '.join([*shared, asset_id, *_cells(unit, asset)])} |")
            shared = [""] * len(shared)
    print(f"\nPoints right before the edits: {right} of {points} ({right / points:.1%}).")
    print(*rankings, sep="\n")


if __name__ == "__main__":
    main()
