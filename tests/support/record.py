"""Simulated readings of any site, and the same findings from the store as from trend files."""

from datetime import timedelta
from functools import cache

import pytest

from connectors.sources.base import Row
from tests.support.live import START, assert_same, day, gas, stream
from twin.analysis.files import analyze
from twin.config.feeds import own_feeds
from twin.config.loader import parse_site
from twin.core.display import moment
from twin.simulation.scenario import Scenario
from twin.simulation.telemetry import simulate

PRUNING = 'keep_readings = "1 day"\nkeep_quarter_hours = "3 days"'


def healthy(days=10):
    return stream(days=days, minutes=15)


def faulty(days=10):
    """With gas in the condenser from the fifth day."""
    return stream(gas(), days=days, minutes=15)


def stamp(number):
    """A day of the simulation, as a site file writes it."""
    return moment(day(number)).isoformat()


def changed(rows, from_day, point, change):
    return [
        row._replace(values=row.values | {point: change(row.values[point])})
        if row.time_ms >= day(from_day)
        else row
        for row in rows
    ]


def under(asset_id, rows):
    return [row._replace(asset=asset_id) for row in rows]


@cache
def simulated(text, days, *troubles, start=START, **more):
    """Rows of every asset, a quarter-hour apart, in time order."""
    scenario = Scenario(start, days, timedelta(minutes=15), troubles, gaps=False, **more)
    telemetry = simulate(parse_site(text), scenario)
    return tuple(
        Row(asset, time_ms, {point: float(values[index]) for point, values in points.items()})
        for index, time_ms in enumerate(telemetry.time_ms.tolist())
        for asset, points in telemetry.logged.items()
    )


def trend_file(path, site, rows):
    """Of one asset's rows, with a column for each `from`."""
    address = {feed.name: feed.point.address for feed in own_feeds(site.assets[rows[0].asset])}
    names = list(dict.fromkeys(name for row in rows for name in row.values))
    lines = [["time", *(address[name] for name in names)]]
    lines += [
        [moment(row.time_ms).isoformat(), *(str(row.values.get(name, "")) for name in names)]
        for row in rows
    ]
    path.write_text("".join(",".join(line) + "\n" for line in lines))
    return path


def assert_as_from_files(rig, rows, tmp_path):
    """Returns the report."""
    asset_id = rows[0].asset
    path = trend_file(tmp_path / "trend.csv", rig.site, rows)
    expected, standing = analyze(rig.site, [path]).assets[asset_id], rig.report(asset_id)
    assert rig.counters()["failures"] == 0
    assert_same(standing, expected.report)
    assert periods(standing) == periods(expected.report)
    for name, estimate in expected.report.latest.items():
        assert standing.latest[name].expected == pytest.approx(estimate.expected, rel=1e-5), name
    return standing


def periods(report):
    """Of each part's baseline."""
    return {
        (part.circuit, part.mode): part.baseline and (part.baseline.start, part.baseline.end)
        for part in report.parts
    }


def active(report):
    return [(each.fault, each.circuit) for each in report.findings if each.state == "active"]


def words(text):
    """Without the line breaks of a terminal."""
    return " ".join(text.split())
