import html
import re

import numpy as np
import pytest

from benchmarks.simulated_machines import ASSET
from tests.support.reported_units import RANKING, heat_pump, leaking_unit, short_of_capacity
from twin.core.recommendation import Plan
from twin.core.results import NotAssessed
from twin.core.windows import Windows
from twin.reporting.audit.document import render
from twin.reporting.audit.performance import performance


def text(site, report, plan=None):
    """What a reader sees. Without windows it has no plots."""
    page = render(site, {ASSET: report}, lambda _: Windows(), plan or Plan())
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.partition("<body>")[2])).split())


def test_each_circuit_has_its_status_and_its_values():
    site, judged = leaking_unit()
    shown = text(site, judged.report)
    assert all(words in shown for words in ("Whole unit fault", "A fault", "B healthy"))
    assert re.search(r"Available capacity \d+ kW if healthy .* With its faults \d+ kW", shown)
    rows = performance(site.assets[ASSET], judged.report, judged.windows, site.display)
    levels = {row.label: row.level for row in rows}
    assert [levels[f"subcooling of circuit {name}"] for name in "AB"] == ["low", "normal"]


def test_no_circuit_of_a_silent_machine_is_healthy():
    site, judged = leaking_unit()
    silent = judged.report.model_copy(update={"reason": "No usable reading has arrived."})
    assert "Circuit B inconclusive" in text(site, silent)


def test_a_heat_pumps_means_leave_out_the_other_mode():
    site, judged = heat_pump()
    shown = text(site, judged.report)
    for words in ("Cooling idle", "Baseline, heating", "Available heating capacity"):
        assert words in shown
    columns = {"operating_mode": np.array([-1.0, 0]), "samples.used": np.ones(2)}
    columns |= {f"capacity{p}": np.array([40.0, 10]) for p in ("", ".expected", ".low", ".high")}
    windows = Windows(np.arange(2), columns | {"run_hours": np.ones(2)})
    (row,) = performance(site.assets[ASSET], judged.report, windows, site.display)
    assert (row.label, row.measured) == ("heating capacity", "40.0 kW")


def test_a_capacity_warning_is_on_the_first_page():
    site, judged = leaking_unit()
    shown = text(site, short_of_capacity(judged.report, "It would not cover the peak."))
    assert shown.index("It would not cover the peak.") < shown.index("Machines")


@pytest.mark.parametrize(("assets", "is_shown"), [([ASSET], True), (["another"], False)])
def test_the_rankings_of_its_machines_are_shown_as_text(assets, is_shown):
    site, judged = leaking_unit()
    plan = Plan(rankings=[RANKING.model_copy(update={"assets": assets})])
    shown = text(site, judged.report, plan)
    for words in (RANKING.title, RANKING.summary, RANKING.comparisons[0].summary):
        assert (words in shown) == is_shown


def test_what_was_not_assessed_is_in_words():
    site, judged = leaking_unit()
    gaps = [
        NotAssessed(fault="low_delta_t", missing=["chw_entering_temp", "chw_leaving_temp"]),
        NotAssessed(fault="excess_oil", missing=["A/oil_temp"]),
    ]
    shown = text(site, judged.report.model_copy(update={"not_assessed": gaps}))
    assert "delta-T: not assessed, for want of entering chilled water and leaving" in shown
    assert "Excess oil: not assessed, for want of oil temperature of circuit A." in shown
