"""How many points `init` gets right, on real files and on names in other vendors' styles.

python -m benchmarks.onboarding [DATA_FOLDER]
"""

import math
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from tests.support.point_names import STYLES
from twin.config.loader import load_site, parse_site
from twin.core.units import conversion
from twin.onboarding.drafting import SiteDraft, draft_from_files

Points = dict[str, tuple[str, str]]
"""The column and unit of each."""
Truth = list[tuple[str, Points]]

FILES = {
    "rp1043": "normal.csv",
    "rooftop": "healthy-0901.csv",
    "campus-chiller": "chiller-1.csv",
    "plant": "2023-12.csv",
    "tower": "check.csv",
    "cycling-split": "summer.csv",
    "water-heater": "ambient-67F.csv",
}
# What the data sets' own site files leave out. Model-labelled, from the columns' names and values.
_CAMPUS_WEATHER = (
    "outdoor_temp=Outside Air Temperature:degF;outdoor_rh=Outside Air Humidity:%;"
    "outdoor_wet_bulb=Ambient Wet-Bulb:degF"
)
_ROOFTOP_CIRCUIT = (
    "#/power=WH_RTU_Comp#_Tot:Wh/interval;#/condenser_fan_power=WH_RTU_Cond#_Tot:Wh/interval;"
    "#/suction_pressure=Pref_RTU_Suctn#_Avg:psia;#/discharge_pressure=Pref_RTU_Dischg#_Avg:psia;"
    "#/suction_temp=Tref_RTU_Suctn#_Avg:degF;#/discharge_temp=Tref_RTU_Dischg#_Avg:degF;"
    "#/liquid_temp=Tref_RTU_CondOut#_Avg:degF"
)
_LABELS = {
    "rooftop": {
        "split": "outdoor_temp=T_out_Avg:degF;outdoor_rh=RH_out_Avg:%;"
        "return_air_temp=T_Ret_Avg:degF;return_air_rh=RH_Ret_Avg:%;"
        + ";".join(_ROOFTOP_CIRCUIT.replace("#", number) for number in "12"),
    },
    "campus-chiller": {
        "": f"capacity=Tons:ton;load_percent=Chiller 1 Percent Load (%):%;{_CAMPUS_WEATHER}",
        "cooling_tower": "fan_speed=Tower 1a Fan Output.Trend - Present Value ():%;"
        + _CAMPUS_WEATHER,
    },
    "plant": {
        "chiller": "power=kW_CHH:kW;capacity=RT:ton;chw_flow=GPM:gpm;chw_leaving_temp=CHWS:degF;"
        "chw_entering_temp=CHWR:degF;cw_leaving_temp=CDHI:degF;cw_entering_temp=CDLO:degF;"
        "outdoor_wet_bulb=WBT:degF;load_percent=CH Load:%;"
        + ";".join(f"CH{n}/running=CH{n}:" for n in range(1, 5)),
        "cooling_tower": "power=kW_CT:kW;fan_speed=Hz_CT:%;outdoor_wet_bulb=WBT:degF",
    },
    "cycling-split": {
        "split": "power=od_power:W;stage=stg:;outdoor_temp=oa_temp:degF;"
        "supply_air_temp=sa_temp:degF;return_air_temp=zn_temp:degF;supply_air_flow=sa_flow:cfm"
    },
    "water-heater": {
        "water_heater": "power=PowerIn(W):W;ambient_temp=AmbientT(C):degC;"
        "inlet_temp=InletT(C):degC;outlet_temp=OutletT(C):degC;water_flow=FlowRate(gal/min):gpm;"
        + ";".join(f"tank_temp_{n}=TankT{n}(C):degC" for n in range(1, 7))
    },
}


@dataclass
class Score:
    points: int = 0
    right: int = 0
    unsure: int = 0
    missed: list[str] = field(default_factory=list)
    wrong_marked: list[str] = field(default_factory=list)
    wrong_unmarked: list[str] = field(default_factory=list)


def truth_of(folder: Path) -> Truth:
    truth: Truth = []
    # The rooftop's site file has one of its two circuits, as an asset.
    if (folder / "site.toml").exists() and folder.name != "rooftop":
        for asset in load_site(folder / "site.toml").assets.values():
            truth.append((asset.kind, {n: (p.address, p.unit) for n, p in asset.points.items()}))
    for kind, text in _LABELS.get(folder.name, {}).items():
        entries = (entry.replace("=", ":").split(":") for entry in text.split(";"))
        points = {point: (column, unit) for point, column, unit in entries}
        if kind:
            truth.append((kind, points))
        else:
            truth[0][1].update(points)
    return truth


def score(draft: SiteDraft, truth: Truth) -> Score:
    """A point is right if its machine's kind, its column and its unit are."""
    parse_site(draft.text)
    result, left = Score(sum(len(points) for _, points in truth)), list(truth)
    for asset in draft.proposal.assets:
        columns = {(name, point.match.signal.address) for name, point in asset.points.items()}
        machine = max(
            (one for one in left if one[0] == asset.recognition.kind),
            key=lambda one: len(columns & {(name, c) for name, (c, _) in one[1].items()}),
            default=None,
        )
        expected = left.pop(left.index(machine))[1] if machine else {}
        result.missed += expected.keys() - asset.points.keys()
        for name, point in asset.points.items():
            column, unit = expected.get(name) or _weather(truth, name) or (None, "")
            dimension = asset.recognition.asset.quantities[name].dimension
            if column == point.match.signal.address and _same(unit, point.unit, dimension):
                result.right += name in expected
                result.unsure += name in expected and bool(point.warnings)
            else:
                wrong = result.wrong_marked if point.warnings else result.wrong_unmarked
                wrong.append(f"{asset.id}.{name} = {point.match.signal.address} in {point.unit}")
    result.missed += [name for _, points in left for name in points]
    return result


def _weather(truth: Truth, name: str) -> tuple[str, str] | None:
    shared = (points[name] for _, points in truth if name in points and "outdoor" in name)
    return next(shared, None)


def _same(first: str, second: str, dimension) -> bool:
    one, other = conversion(first, dimension), conversion(second, dimension)
    return math.isclose(one.scale, other.scale) and (one.offset, one.metering) == (
        other.offset,
        other.metering,
    )


def score_file(data: Path, name: str) -> Score:
    return score(draft_from_files([data / name / FILES[name]], "UTC", {}), truth_of(data / name))


def score_style(folder: Path, name: str) -> Score:
    path, truth = STYLES[name].write(folder)
    return score(draft_from_files([path], "UTC", {}), truth)


def _row(title: str, scores: list[Score]) -> str:
    points, right = sum(s.points for s in scores), sum(s.right for s in scores)
    cells = [
        *(title, points, f"{right} ({right / points:.0%})", sum(s.unsure for s in scores)),
        *(sum(len(s.wrong_marked) for s in scores), sum(len(s.wrong_unmarked) for s in scores)),
    ]
    return f"| {' | '.join(map(str, cells))} |"


def main(data: Path) -> None:
    print("| File | Points | Right | Right but marked | Wrong and marked | Wrong, unmarked |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name in FILES if data.is_dir() else ():
        print(_row(name, [score_file(data, name)]))
    with tempfile.TemporaryDirectory() as folder:
        scores = [score_style(Path(folder), name) for name in STYLES]
    print(_row(f"{len(STYLES)} made-up naming styles", scores))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/data"))
