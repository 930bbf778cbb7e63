import numpy as np
import plotly.graph_objects as go
import pytest

from benchmarks.simulated_machines import ASSET
from benchmarks.simulated_units import unit_site
from tests.support.outbox import job
from tests.support.reported_units import heat_pump, leaking_unit
from twin.core.display import Display
from twin.core.recommendation import Waste
from twin.core.windows import DAY_MS, WINDOW_MS, Windows
from twin.reporting.plots.machine import capacity, comparison, machine_plots, running
from twin.reporting.plots.plan import cost_of_waiting


def by_title(site, judged, windows=None):
    plots = machine_plots(site.assets[ASSET], judged.report, windows or judged.windows, Display())
    return {plot.title: plot for plot in plots}


def totals(plot):
    return {trace["name"]: sum(trace["y"]) for trace in plot.traces}


def test_a_circuits_evidence_comes_first_and_only_its_own_plots_are_shaded():
    site, judged = leaking_unit()
    plots, windows = by_title(site, judged), judged.windows
    first = next(iter(plots.values()))
    assert " of circuit A, " in first.title and first.layout["shapes"]
    other = comparison(
        site.assets[ASSET], "B/subcooling", windows, judged.report.findings, Display()
    )
    assert other.layout["shapes"] == []
    hours = {f"Circuit {name}": windows[f"{name}/run_hours"].sum() for name in "AB"}
    assert totals(plots["Run hours by circuit"]) == pytest.approx(hours, rel=1e-3)
    assert go.Figure(plots["Available capacity and load, kW"].figure()).data


def test_a_heat_pumps_plots_are_named_for_the_modes_that_they_show():
    site, judged = heat_pump()
    plots, windows = by_title(site, judged), judged.windows
    assert "Cooling capacity or heating capacity, kW" in plots
    hours = totals(plots["Run hours by mode"])
    assert hours.keys() == {"Cooling", "Heating"}
    assert sum(hours.values()) == pytest.approx(windows["run_hours"].sum(), rel=1e-3)
    assert "Heating capacity, kW" in by_title(
        site, judged, windows.select(windows["operating_mode"] < 0)
    )
    summer = by_title(site, judged, windows.between(None, int(windows.time_ms[0]) + 3 * DAY_MS))
    assert "Cooling capacity, kW" in summer and "Run hours by mode" not in summer


def test_available_capacity_is_in_tons_where_the_load_is():
    names = ["capacity", *(f"available_capacity.{each}" for each in ("expected", "low", "high"))]
    windows = Windows(np.array([0]), dict.fromkeys(names, np.array([351.685])))
    plot = capacity(unit_site("plant").assets[ASSET], windows, [], Display("us"))
    assert plot.title.endswith("ton") and [each["y"] for each in plot.traces[1:]] == [[100], [100]]


def test_a_plants_hours_go_by_line_up():
    columns = {"operating_mode": np.array([1.0, 3, 3, 0]), "run_hours": np.full(4, 0.25)}
    windows = Windows(WINDOW_MS * np.arange(4), columns)
    plot = running(unit_site("plant").assets[ASSET], windows, Display())
    assert totals(plot) == {"Line-up CH1": 0.25, "Line-up CH1+CH2": 0.5, "Line-up not known": 0.25}


def test_a_jobs_circuit_outlasts_the_shortening_of_its_title():
    title = "Find and repair the leak, then recharge, circuit A"
    jobs = [job(title=title, circuits=["A"], month_of_delay=Waste(kwh=1))]
    (label,) = cost_of_waiting(jobs, {"ch1": "Roof"}).layout["yaxis"]["ticktext"]
    assert label.startswith("Roof (A)<br>Find and repair")
