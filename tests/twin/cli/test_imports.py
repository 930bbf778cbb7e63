"""Imports are listed, undone and replaced. All readings are simulated."""

import json
import shlex

import pytest

from tests.support.live import (
    Rig,
    assert_same,
    chiller,
    day,
    during,
    gas,
    site_text,
    stored_rows,
    stream,
    undisturbed,
    write_csv,
)
from tests.support.record import PRUNING, active, changed, faulty, healthy, words
from twin.core.display import milliseconds
from twin.core.windows import HOUR_MS
from twin.service.undoing import entries_of, undo
from twin.store import assets, readings, states, windows
from twin.store.windows import EARLIEST_MS

TEXT = site_text(webhook="https://staff.invalid/")


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.toml").write_text(TEXT)
    return tmp_path / "site.toml"


@pytest.fixture
def run(site, cli):
    """A command on the site, with the lists among its arguments as trend files. It must succeed."""

    def run(command, *arguments):
        path = site.with_name("trend.csv")
        done = cli(
            command,
            site,
            *(write_csv(path, a) if isinstance(a, list | tuple) else a for a in arguments),
        )
        assert done.code == 0, done.err
        return words(done.out)

    return run


def stored(site):
    return Rig(site.parent / "twin-data", site.read_text())


def age(rig):
    """Let the week after an import pass, so that retention runs."""
    with rig.store.write() as db:
        assets.set_marks(db, "ch1", imported_ms=1)


def test_undoing_gives_the_store_that_it_was_without_that_import(site, run, cli):
    run("import", during(faulty(), 0, 5))
    assert "This is import 2" in run("import", during(faulty(), 4, 8))
    assert "Import 2 left out rows" in run("imports", "--undo", 1)
    run("import", during(faulty(), 0, 5))
    assert "ch1: healthy" in run("imports", "--undo", 2)
    rig = stored(site)
    assert_same(rig.report(), undisturbed(rig.site, during(faulty(), 0, 5))[0])
    assert rig.read(windows.window_span, "ch1") == (day(0), day(5))
    assert rig.alerts().count("finding.opened") == rig.alerts().count("finding.resolved") == 2
    listed = json.loads(run("imports", "--json"))["imports"]
    assert [(e["number"], e["added"], e["known"], bool(e["undone"])) for e in listed] == [
        (1, 480, 0, True),
        (2, 288, 96, True),
        (3, 480, 0, False),
    ]
    assert "288 rows added, 96 already there. Undone" in run("imports")
    assert "undone already" in cli("imports", site, "--undo", 2).err
    assert "no import 9" in cli("imports", site, "--undo", 9).err


def test_an_undo_behind_a_service_ends_the_alerts_and_lets_live_readings_follow(site, run):
    run("import", during(faulty(), 0, 7))
    rig = stored(site)
    with rig.store.write() as db:
        (entry,) = entries_of(db, 1)
        undo(db, rig.site, entry, rig.now_ms)
    rig.settle()
    assert (rig.report().status, rig.alerts()) == (
        "no_data",
        ["finding.opened", "finding.resolved"],
    )
    rig.feed(during(healthy(), 0, 6))
    assert_same(rig.report(), undisturbed(rig.site, during(healthy(), 0, 6))[0])
    assert rig.counters()["late"] == 0


def test_conflicting_rows_are_reported_and_rounded_ones_are_not(site, run):
    rows = during(healthy(), 0, 2)
    stored(site).feed(rows)
    rounded = [r._replace(values={n: round(v, 1) for n, v in r.values.items()}) for r in rows]
    assert "0 rows added, 192 already there (" in run("import", rounded)
    other = changed(during(healthy(), 1, 3), 1.5, "power", lambda kw: kw + 5)
    said = run("import", other)
    assert "96 rows added, 48 already there, 48 in conflict" in said
    assert "The first is power at 2024-06-04 12:00" in said and "with --overwrite" in said
    assert "192 rows added" in run("import", other, "--overwrite")
    rig = stored(site)
    assert_same(rig.report(), undisturbed(rig.site, during(rows, 0, 1) + other)[0])
    assert "with --replace 2" in run("import", during(healthy(), 1, 3))


@pytest.mark.parametrize(("service", "minutes"), [("", 14), (PRUNING, 15)])
def test_a_file_in_another_time_zone_is_named_and_can_replace_the_first(
    site, run, cli, service, minutes
):
    rows, text = stream(days=8, minutes=minutes), site_text(service=service)
    file = write_csv(site.with_name("local.csv"), rows)
    file.write_text(file.read_text().replace("+00:00", ""))
    site.write_text(text)
    run("import", file)
    if service:
        age(rig := stored(site))
        for number in (20, 21):
            later = [
                r._replace(time_ms=r.time_ms + day(number) - day(0)) for r in during(rows, 7, 8)
            ]
            rig.feed(later + [r._replace(time_ms=r.time_ms + 1000) for r in later])
        assert rig.read(readings.reading_time, "ch1", EARLIEST_MS) > day(8)
    site.write_text('[site]\ntimezone = "America/Chicago"\n' + text)
    count = stored_rows(site.parent / "twin-data")
    refused = cli("import", site, file)
    assert refused.code == 2 and stored_rows(site.parent / "twin-data") == count
    assert "5 h earlier (import 1 of local.csv, read in UTC)" in refused.err
    assert "with --replace 1" in refused.err
    assert "Its baseline was" in run("import", file, "--replace", 1)
    rig = stored(site)
    assert rig.read(windows.window_span, "ch1")[0] == day(0) + 5 * HOUR_MS
    expected = undisturbed(rig.site, [r._replace(time_ms=r.time_ms + 5 * HOUR_MS) for r in rows])[0]
    assert rig.report().baseline.start == expected.baseline.start
    if not service:
        assert_same(rig.report(), expected)


def test_a_replacement_that_is_refused_undoes_nothing(site, run, cli):
    run("import", during(healthy(), 0, 1))
    wrong = changed(during(healthy(), 0, 1), 0, "chw_leaving_temp", lambda value: value * 1.8 + 32)
    assert cli("import", site, write_csv(site.with_name("b.csv"), wrong), "--replace", 1).code == 2
    assert stored_rows(site.parent / "twin-data") == 96


@pytest.mark.parametrize("service", ["", PRUNING])
def test_older_history_leaves_a_working_baseline_and_offers_the_choice(
    site, run, cli, monkeypatch, service
):
    site.write_text(site_text(chiller("ch1", keys=""), service=service))
    rows, rig = stream(gas(0, 2), days=12, minutes=15), stored(site)
    rig.feed(during(rows, 3, 11.5), 4 * 96)
    before = rig.report().baseline
    said = cli("import", site, write_csv(site.with_name("old.csv"), during(rows, 0, 3))).out
    assert "is kept" in words(said)
    monkeypatch.setattr(states, "cache_version", lambda: "another release")
    rig.restart()
    rig.feed(during(rows, 11.5, 12))
    standing = rig.report()
    assert (standing.status, active(standing)) == ("healthy", [])
    assert (standing.baseline.start, standing.baseline.end) == (before.start, before.end)
    offer = next(line for line in said.splitlines() if line.strip().startswith("hvac-twin recal"))
    assert cli(*shlex.split(offer)[1:], "--until", "2024-06-14").code == 0
    assert milliseconds(rig.report().baseline.start) < day(1)


def test_a_stated_period_that_older_history_extends_is_not_changed_silently(site, run):
    run("import", during(healthy(), 2, 6))
    assert "Its baseline was 2024-06-05" in run("import", during(healthy(), 0, 2))
