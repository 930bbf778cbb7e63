import re

import pytest
from rich.console import Console

from benchmarks.simulated_machines import ASSET
from tests.support.reported_units import leaking_unit
from twin.cli.summary import listed, print_report
from twin.core.display import rounded


@pytest.mark.parametrize(("names", "words"), [("a", "a"), ("ab", "a and b"), ("abc", "a, b and c")])
def test_names_are_listed_as_in_a_sentence(names, words):
    assert listed(list(names)) == words


def test_zero_has_no_sign():
    assert [rounded(value) for value in (-0.001, -0.01, -1234.0)] == ["0.00", "-0.01", "-1,234"]


@pytest.mark.parametrize(("unit", "hinted"), [("W", True), ("kW", False)])
def test_a_machine_that_never_runs_points_to_its_meter(cli, tmp_path, unit, hinted):
    site, trends = tmp_path / "site.toml", tmp_path / "trends.csv"
    site.write_text(f'[assets.ch]\nkind = "chiller"\npoints.power.unit = "{unit}"')
    trends.write_text("time,power\n2025-06-01T08:00,60\n2025-06-01T08:15,61\n")
    code, out, _ = cli("analyze", site, trends)
    assert code == 0
    assert ("off throughout" in out) == hinted


def test_a_faulty_machine_is_not_given_a_healthy_ones_capacity(capsys):
    site, judged = leaking_unit()
    print_report(Console(width=200), site.assets[ASSET], judged.report, site.display)
    shown = capsys.readouterr().out
    assert re.search(r"Available capacity: \d+ kW if healthy .*\n +With its faults: \d+ kW", shown)
