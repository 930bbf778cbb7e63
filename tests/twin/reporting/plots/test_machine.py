import html
import json
import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import plotly.graph_objects as go
import pytest

from twin.config.loader import parse_site
from twin.core.display import Display, milliseconds, moment
from twin.core.results import Finding
from twin.core.windows import DAY_MS, WINDOW_MS, Windows
from twin.reporting.plots.machine import comparison, energy, sample_use
from twin.reporting.plots.timeline import MOST_POINTS

SITE = """
[assets.ch]
kind = "chiller"
points.power = { unit = "kW" }
"""
ASSET = parse_site(SITE).assets["ch"]
START = milliseconds(datetime(2025, 10, 25, tzinfo=UTC))


def windows(count, name="power", measured=12.0, expected=10.0):
    values = {
        name: measured,
        f"{name}.expected": expected,
        f"{name}.low": expected - 1,
        f"{name}.high": expected + 1,
        "samples.used": 12.0,
        "rejected.transient": 3.0,
        "energy_kwh": 3.0,
        "extra_kwh": 0.5,
    }
    columns = {column: np.full(count, value) for column, value in values.items()}
    return Windows(START + WINDOW_MS * np.arange(count), columns)


def finding(title="Fouling", **changes):
    fields = {"id": "f", "fault": "condenser_fouling", "state": "active", "urgency": "warning"}
    fields |= {"onset": moment(START + DAY_MS), "confidence": 1, "summary": "", "check": ""}
    return Finding(title=title, **fields | changes)


def trace(plot, name):
    return next(each for each in plot.traces if each["name"] == name)


def test_every_figure_is_valid_plotly():
    data, display = windows(300), Display()
    plots = [comparison(ASSET, "power", data, [finding()], display)]
    plots += [energy(data, display), sample_use(data, display)]
    assert [len(go.Figure(plot.figure()).data) for plot in plots] == [5, 2, 2]


def test_a_temperature_and_its_residual_are_in_the_sites_units():
    data = windows(4, "liquid_temp", measured=35.0, expected=30.0)
    plot = comparison(ASSET, "liquid_temp", data, [], Display("us"))
    assert plot.title == "Liquid temperature, °F"
    assert trace(plot, "Measured")["y"] == [95] * 4
    assert trace(plot, "Difference")["y"] == [9] * 4


def test_times_are_on_the_sites_clock_through_the_autumn_change():
    plot = comparison(ASSET, "power", windows(192), [], Display(timezone=ZoneInfo("Europe/Paris")))
    assert plot.layout["xaxis"]["range"] == ["2025-10-25T02:00", "2025-10-27T01:00"]
    assert trace(plot, "Measured")["y"] == [12] * 188


def test_an_outage_breaks_the_line_and_the_band_and_a_lone_point_shows():
    plot = comparison(ASSET, "power", windows(9).select(np.array([0, 1, 2, 8])), [], Display())
    assert trace(plot, "Measured")["y"] == [12, 12, 12, *[None] * 5, 12]
    assert trace(plot, "Measured")["marker"]["size"] == [0] * 8 + [3]
    assert trace(plot, "Healthy range")["y"].count(None) == 2


def test_years_of_windows_are_rolled_up_and_keep_their_energy():
    data = windows(96 * 1000)
    assert (
        len(trace(comparison(ASSET, "power", data, [], Display()), "Measured")["y"]) <= MOST_POINTS
    )
    assert sum(trace(energy(data, Display()), "Above expected")["y"]) == pytest.approx(48_000)


def test_only_findings_within_the_period_are_shaded():
    earlier = finding(state="resolved", onset=moment(0), resolved=moment(DAY_MS))
    plot = comparison(ASSET, "power", windows(192), [earlier, finding()], Display())
    shaded = [(shape["x0"], shape["x1"]) for shape in plot.layout["shapes"]]
    assert shaded == [("2025-10-26T00:00", "2025-10-27T00:00")]


def test_a_title_stays_text_in_plotly_and_in_the_markup():
    plot = comparison(ASSET, "power", windows(192), [finding("<a href='x'>&")], Display())
    embedded = re.search(r"data-figure='([^'<>]*)'></div>", plot.html())
    figure = json.loads(html.unescape(embedded[1]))
    assert figure["layout"]["shapes"][0]["name"] == "&lt;a href='x'&gt;&amp;"


def test_without_data_there_is_no_plot():
    assert comparison(ASSET, "cop", windows(4), [], Display()) is None
    assert energy(Windows(), Display()) is None
    assert sample_use(Windows(), Display()) is None
