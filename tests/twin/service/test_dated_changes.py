"""Changes with a date, and edits without one. All readings are simulated."""

import json
import logging
from itertools import accumulate

import pytest

from tests.support.live import (
    POINTS,
    assert_same,
    chiller,
    day,
    during,
    site_text,
    stream,
    undisturbed,
)
from tests.support.record import (
    PRUNING,
    active,
    assert_as_from_files,
    changed,
    faulty,
    healthy,
    stamp,
    trend_file,
    words,
)
from twin.analysis.files import analyze
from twin.config.loader import parse_site
from twin.core.display import milliseconds
from twin.service.notices import SHOWN_FOR_MS, log_notices, read_notices
from twin.store import states, windows
from twin.store.recalibrations import request_recalibration

LEAVING = 'chw_leaving_temp = { unit = "degC"'


def leaving(keys, service=""):
    return site_text(service=service).replace(LEAVING, f"{LEAVING}, {keys}")


def retrofit(number, old="R134a", new="R513A", **more):
    change = (
        f'refrigerant = "{old}"\nchanges = [{{ since = {stamp(number)}, refrigerant = "{new}" }}]'
    )
    return site_text(**more).replace('refrigerant = "R134a"', change)


def retrofitted(number, days, new="R513A"):
    later = stream(text=site_text().replace("R134a", new), days=days, minutes=15)
    return during(healthy(days), 0, number) + during(later, number, days)


def notices(rig):
    return [each.text for each in rig.read(read_notices, rig.site, rig.now_ms)]


def edit(rig, text):
    rig.restart(text)
    rig.settle()


def test_an_offset_mends_a_step_only_with_a_date_even_once_the_readings_are_gone(make_rig):
    rows = changed(healthy(12), 5, "chw_leaving_temp", lambda value: value + 1)
    rig = make_rig(site_text(service=PRUNING))
    rig.feed(during(rows, 0, 9), 3 * 96)
    assert active(rig.report()) == [("sensor_fault", None)]

    edit(rig, leaving("offset = -1", PRUNING))
    assert active(rig.report()) == [("sensor_fault", None)]
    (warning,) = notices(rig)
    assert "put back offset = 0" in warning and "since = YYYY-MM-DD, offset = -1 }]" in warning

    edit(rig, leaving(f"changes = [{{ since = {stamp(5)}, offset = -1 }}]", PRUNING))
    rig.feed(during(rows, 9, 12))
    assert (rig.report().status, active(rig.report()), notices(rig)) == ("healthy", [], [])
    expected = undisturbed(parse_site(site_text()), healthy(12))[0].latest["power"].expected
    assert rig.report().latest["power"].expected == pytest.approx(expected, rel=1e-3)


def test_a_sensor_that_is_corrected_from_a_date_keeps_its_past_fault(rig, tmp_path):
    rows = changed(healthy(), 5, "chw_leaving_temp", lambda value: value + 1)
    rig.feed(during(rows, 0, 8), 96)
    before, worked_out = rig.report(), rig.counters()["windows"]
    edit(rig, leaving(f"changes = [{{ since = {stamp(7.5)}, offset = -1 }}]"))
    assert rig.counters()["windows"] - worked_out <= 96 and notices(rig) == []
    rig.feed(during(rows, 8, 10))
    (finding,) = assert_as_from_files(rig, rows, tmp_path).findings
    assert (finding.onset, finding.resolution) == (before.findings[0].onset, "cleared")


def test_a_change_from_before_the_kept_readings_leaves_other_findings_open(make_rig):
    rig = make_rig(site_text(service=PRUNING))
    rig.feed(changed(faulty(), 6, "chw_leaving_temp", lambda value: value + 0.1), 4 * 96)
    (before,) = rig.report().findings
    edit(rig, leaving(f"changes = [{{ since = {stamp(6)}, offset = -0.1 }}]", PRUNING))
    (after,) = rig.report().findings
    assert (after.id, after.state, after.onset) == (before.id, "active", before.onset)
    stored = rig.read(windows.read_windows, "ch1", day(7), day(7) + 1)["chw_leaving_temp"]
    assert stored == pytest.approx(faulty()[7 * 96].values["chw_leaving_temp"])


def test_a_new_meter_in_mid_window_reads_as_the_old_one_did_in_any_chunks(make_rig, tmp_path):
    """It counts kWh where the old one gave kW, and is later replaced by one that counts MWh."""
    first, second = 6 + 7 / 1440, 7.5
    changes = (
        f'{{ since = {stamp(first)}, from = "meter", unit = "kWh total" }}, '
        f"{{ since = {stamp(second)}, scale = 1000 }}"
    )
    rig = make_rig(site_text().replace('"kW" }', f'"kW", changes = [{changes}] }}'))
    totals = accumulate(row.values["power"] / 4 for row in healthy())
    rows = []
    for row, kwh in zip(healthy(), totals, strict=True):
        meter = kwh if row.time_ms < day(second) else (kwh + 30) / 1000
        values = row.values | {"power": meter, "power@0": row.values["power"]}
        del values["power" if row.time_ms < day(first) else "power@0"]
        rows.append(row._replace(values=values))
    rig.feed(rows, 193)
    standing = assert_as_from_files(rig, rows, tmp_path)
    expected = undisturbed(parse_site(site_text()), healthy())[0]
    assert (standing.status, standing.findings) == ("healthy", [])
    assert standing.bad_readings["power"] == {"missing": 3}
    assert 0.99 < standing.energy_kwh / expected.energy_kwh < 1


def test_a_retrofit_starts_a_new_baseline_and_leaves_the_past(rig, tmp_path):
    rows = retrofitted(6, 15)
    rig.feed(during(rows, 0, 6.5))
    rig.restart(retrofit(6))
    rig.feed(during(rows, 6.5, 15), 300)
    standing = assert_as_from_files(rig, rows, tmp_path)
    assert (standing.status, standing.findings, notices(rig)) == ("healthy", [], [])
    starts = [milliseconds(each.summary.start) for each in rig.read(states.read_baselines, "ch1")]
    assert sorted((start - day(0)) // (day(1) - day(0)) for start in starts) == [0, 6]


def test_an_undated_retrofit_is_announced_by_check_status_and_the_log(rig, tmp_path, cli, caplog):
    rig.feed(during(healthy(), 0, 5))
    (site := tmp_path / "new.toml").write_text(site_text().replace("R134a", "R513A"))
    remedy = (
        'put back refrigerant = "R134a", and add changes = [{ since = YYYY-MM-DD, refrigerant ='
    )
    options = site, "--data-dir", rig.store.folder
    said = words(cli("check", *options).out)
    assert remedy in said and "from the next start" in said
    edit(rig, site.read_text())
    for command in ("check", "status"):
        assert remedy in words(cli(command, *options).out)
        (notice,) = json.loads(cli(command, *options, "--json").out)["notices"]
        assert (notice["asset"], notice["kind"]) == ("ch1", "undated_edit")
    with caplog.at_level(logging.WARNING):
        rig.read(log_notices, rig.site, rig.now_ms)
    assert remedy in caplog.text
    assert rig.read(read_notices, rig.site, rig.now_ms + SHOWN_FOR_MS) == []
    with rig.store.write() as db:
        request_recalibration(db, "ch1", None, None, rig.now_ms)
    assert notices(rig) == []


def test_check_and_import_hold_each_refrigerant_against_its_own_readings(tmp_path, cli):
    site, rows = tmp_path / "site.toml", retrofitted(2, 4, "R410A")
    file = trend_file(tmp_path / "a.csv", parse_site(site_text()), rows)
    site.write_text(retrofit(2, new="R410A"))
    assert (
        "found no mistake" in cli("check", site, file).out and cli("import", site, file).code == 0
    )
    assert "Choose a period after" in cli("recalibrate", site, "ch1", "--until", "2024-06-05").err
    site.write_text(retrofit(2, old="R410A", new="R134a"))
    refused = cli("check", site, file)
    assert refused.code == 2 and "readings before 2024-06-05 00:00" in refused.err


def test_baseline_files_of_the_new_refrigerant_are_used(tmp_path):
    site, rows = parse_site(retrofit(2)), retrofitted(2, 10)
    files = [
        trend_file(tmp_path / f"{a}.csv", site, during(rows, a, b)) for a, b in ((0, 6), (6, 10))
    ]
    standing = analyze(site, files[1:], files[:1]).assets["ch1"].report
    assert standing.status == "healthy"
    assert (milliseconds(standing.baseline.start), milliseconds(standing.baseline.end)) == (
        day(2),
        day(6),
    )


def test_a_header_states_the_unit_of_its_own_time(tmp_path, cli):
    change = f'changes = [{{ since = {stamp(1)}, unit = "degF" }}]'
    (site := tmp_path / "site.toml").write_text(leaving(change))
    rows = changed(healthy(), 1, "chw_leaving_temp", lambda value: value * 1.8 + 32)

    def check(first_day, unit):
        path = tmp_path / f"{first_day}.csv"
        trend_file(path, parse_site(site_text()), during(rows, first_day, first_day + 1))
        path.write_text(path.read_text().replace("chw_leaving_temp", f"chw_leaving_temp ({unit})"))
        return cli("check", site, path).code

    assert [check(0, "°C"), check(1, "°F"), check(1, "°C")] == [0, 0, 2]


@pytest.mark.parametrize("point", ["liquid_temp", "cw_entering_temp"])
def test_a_new_point_starts_when_it_is_mapped(make_rig, point):
    fewer = {name: unit for name, unit in POINTS.items() if name != point}
    rig = make_rig(site_text(chiller("ch1", points=fewer)))
    late, *rows = [
        r._replace(values={n: r.values[n] for n in fewer}) for r in during(healthy(), 0, 6)
    ]
    rig.feed(rows)
    before = rig.report().baseline
    edit(rig, site_text())
    assert rig.counters()["replays"] == 0
    rig.feed(during(healthy(), 6, 8))
    rig.feed([late])  # everything is judged again
    standing = rig.report()
    assert (standing.status, standing.findings, rig.keys()) == ("healthy", [], [])
    assert standing.baseline.steady_hours == pytest.approx(before.steady_hours, abs=0.25)
    assert f"older than the point {point}" in notices(rig)[0]


def test_a_new_points_imported_history_counts(make_rig, tmp_path, cli):
    rows = during(healthy(), 0, 5)
    fewer = {name: unit for name, unit in POINTS.items() if name != "liquid_temp"}
    rig = make_rig(site_text(chiller("ch1", points=fewer)))
    rig.feed(rows)
    (site := tmp_path / "site.toml").write_text(site_text())
    file = trend_file(tmp_path / "a.csv", parse_site(site_text()), rows)
    done = cli("import", site, file, "--data-dir", rig.store.folder)
    assert "480 rows added" in done.out and "older than the point" not in words(done.out)
    assert_same(rig.report(), undisturbed(parse_site(site_text()), rows)[0])
