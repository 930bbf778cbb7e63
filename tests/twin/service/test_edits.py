import pytest

from tests.support.live import (
    POINTS,
    assert_same,
    chiller,
    during,
    gas,
    site_text,
    stream,
    undisturbed,
)
from twin.config.loader import parse_site
from twin.store import assets, findings, states

PRUNING = 'keep_readings = "3 days"'
ENTERING, LEAVING = "cw_entering_temp", "cw_leaving_temp"


def active(rig):
    return [finding.fault for finding in rig.report().findings if finding.state == "active"]


def edit(rig, text):
    rig.restart(text)
    rig.settle()
    assert rig.counters()["failures"] == 0


def test_an_unchanged_site_file_replays_nothing(rig):
    rig.feed(stream(gas()))
    before = rig.counters()
    edit(rig, site_text(chiller("ch1")))
    assert rig.counters() == before


def test_a_new_name_shows_without_a_replay(rig):
    rig.feed(stream(gas()))
    edit(rig, site_text().replace('kind = "chiller"', 'kind = "chiller"\nname = "Big one"'))
    assert (rig.report().name, rig.counters()["replays"]) == ("Big one", 0)


def test_mending_a_unit_mends_the_past(make_rig):
    rig = make_rig(site_text(chiller("ch1", points=POINTS | {"chw_entering_temp": "degC"})))
    rows = stream(gas())
    rig.feed(rows)
    assert "sensor_fault" in active(rig)
    edit(rig, site_text())
    assert_same(rig.report(), undisturbed(rig.site, rows)[0])
    standing = rig.read(findings.read_findings, "ch1", "active")
    assert [each.finding.fault for each in standing] == ["non_condensables"]


def test_mending_a_swap_mends_the_past(make_rig):
    text = site_text()
    for point, address in ((ENTERING, LEAVING), (LEAVING, ENTERING)):
        text = text.replace(f"{point} = {{", f'{point} = {{ from = "{address}",')
    rig, rows = make_rig(text), stream(gas())
    swap = {ENTERING: LEAVING, LEAVING: ENTERING}
    rig.feed([r._replace(values={swap.get(k, k): v for k, v in r.values.items()}) for r in rows])
    edit(rig, site_text())
    assert_same(rig.report(), undisturbed(rig.site, rows)[0])


def test_a_point_that_moves_to_a_new_address_keeps_its_past_in_the_old_unit(rig):
    rows = stream(gas())
    rig.feed(during(rows, 0, 6))
    edit(rig, site_text().replace('power = { unit = "kW"', 'power = { from = "meter", unit = "W"'))
    later = during(rows, 6, 8)
    rig.feed([r._replace(values=r.values | {"power": r.values["power"] * 1000}) for r in later])
    assert_same(rig.report(), undisturbed(parse_site(site_text()), rows)[0])
    assert rig.keys() == ["ch1:non_condensables:1:opened"]


def without(point):
    return {name: unit for name, unit in POINTS.items() if name != point}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (POINTS | {"power": "hp"}, POINTS),
        (POINTS, without("discharge_temp")),
        (without("discharge_temp"), POINTS),
    ],
)
def test_an_edit_never_learns_a_fault_once_the_baselines_readings_are_gone(make_rig, before, after):
    rig = make_rig(site_text(chiller("ch1", keys="", points=before), service=PRUNING))
    rows = stream(gas(9), days=18)
    rig.feed(during(rows, 0, 16), 4 * 288)
    period = rig.report().baseline.start, rig.report().baseline.end
    edit(rig, site_text(chiller("ch1", keys="", points=after), service=PRUNING))
    rig.feed(during(rows, 16, 18))
    standing = rig.report()
    assert (standing.baseline.start, standing.baseline.end) == period
    assert active(rig) == ["non_condensables"]
    expected = undisturbed(rig.site, rows)[0].latest["power"].expected
    assert standing.latest["power"].expected == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("service", ["", PRUNING])
def test_a_new_baseline_period_takes_effect(make_rig, service):
    rig = make_rig(site_text(service=service))
    rig.feed(stream(gas(), days=12), 288)
    period = "baseline = { from = 2024-06-09T00:00:00Z, until = 2024-06-13T00:00:00Z }"
    edit(rig, site_text(chiller("ch1", keys=period), service=service))
    assert (rig.report().baseline.start.day, active(rig)) == (9, [])
    assert len(rig.read(states.read_baselines, "ch1")) == 2
    assert rig.read(findings.read_findings, "ch1", "active") == []


def test_an_asset_that_leaves_is_hidden_and_comes_back_whole(rig):
    rig.feed(stream(gas()))
    edit(rig, site_text(chiller("ch2")))
    assert [(s.id, s.status) for s in rig.read(assets.read_summaries)] == [("ch2", "no_data")]
    assert rig.read(findings.read_findings) == []
    edit(rig, site_text())
    assert [(s.id, s.status) for s in rig.read(assets.read_summaries)] == [("ch1", "fault")]
