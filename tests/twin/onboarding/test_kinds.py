import ast
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest

import twin.onboarding
from connectors.series import Series
from tests.support.point_names import ROWS, readings, write_csv
from twin.config.loader import parse_site
from twin.equipment.refrigeration.split import Split
from twin.equipment.registry import KINDS
from twin.onboarding.drafting import draft_from_files
from twin.onboarding.kinds import RECOGNISED
from twin.onboarding.review import Review


class Minisplit(Split):
    pass


def check(kind, points):
    """`points` gives the declared unit and the values of each."""
    lines = [f'points.{name}.unit = "{unit}"' for name, (unit, _) in points.items()]
    site = parse_site("\n".join(["[assets.m]", f'kind = "{kind}"', *lines]))
    asset, review, times = site.assets["m"], Review(site), np.arange(ROWS) * 900_000
    metric = {name: asset.points[name].conversion(values) for name, (_, values) in points.items()}
    review.add_readings(asset, {name: Series(times, values) for name, values in metric.items()})
    return review.data_checks()["m"]


@pytest.mark.parametrize("recognition", RECOGNISED, ids=lambda one: one.kind)
def test_a_record_agrees_with_its_kind(recognition):
    assert resolve_name(KINDS[recognition.kind]) is recognition.asset
    assert recognition.patterns.keys() <= set(recognition.asset.point_names)


def test_a_subclass_is_checked_as_its_parent_and_is_not_proposed(monkeypatch, tmp_path):
    monkeypatch.setitem(KINDS, "minisplit", f"{__name__}:Minisplit")
    true = readings("split", "R410A")
    points = {
        "power": ("kW", true["power"]),
        "return_air_temp": ("degC", true["supply_air_temp"]),
        "supply_air_temp": ("degC", true["return_air_temp"]),
    }
    child = check("minisplit", points)
    assert [problem.kind for problem in child.problems] == ["swapped"]
    assert child == check("split", points)
    path = write_csv(tmp_path / "a.csv", {f"RTU {name}": true[name] for name in points})
    assets = draft_from_files([path], "UTC", {}).proposal.assets
    assert [asset.recognition.kind for asset in assets] == ["split"]


def test_a_kind_without_a_record_is_checked_against_its_points_ranges(monkeypatch):
    monkeypatch.setitem(KINDS, "pump", "tests.twin.equipment.extension.pump:Pump")
    speed = np.linspace(50, 90, ROWS)
    right = check("pump", {"speed": ("%", speed), "power": ("kW", speed / 10)})
    assert (right.tested, right.problems) == (2, ())
    [problem] = check("pump", {"speed": ("fraction", speed), "power": ("kW", speed / 10)}).problems
    assert (problem.kind, problem.points, problem.certain) == ("unit", ("speed",), True)


def test_onboarding_names_no_kind():
    for path in Path(twin.onboarding.__file__).parent.glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        assert not KINDS.keys() & {n.value for n in nodes if isinstance(n, ast.Constant)}, path
        imports = [n.module for n in nodes if isinstance(n, ast.ImportFrom)]
        assert not [m for m in imports if m.startswith("twin.equipment.") and m.count(".") > 2]
