"""Circuits and modes give the same findings live as from files. All readings are simulated."""

from datetime import UTC, datetime

import numpy as np

from benchmarks.simulated_machines import ASSET
from benchmarks.simulated_units import points_table, unit_text
from connectors.sources.base import Row
from tests.support.live import day, during
from tests.support.record import (
    PRUNING,
    active,
    assert_as_from_files,
    periods,
    simulated,
    stamp,
    trend_file,
)
from twin.config.loader import parse_site
from twin.core.windows import WINDOW_MS
from twin.simulation.scenario import Trouble
from twin.store import readings, states, windows
from twin.store.windows import EARLIEST_MS, LATEST_MS

CHILLER = unit_text("two-circuit chiller", f"baseline.until = {stamp(4)}")
SERVICE = f"[service]\n{PRUNING}\n"


def leaking():
    return simulated(CHILLER, 10, Trouble(ASSET, "B/refrigerant_leak", 0.3, 5))


def feed_roughly(rig, rows, size, monkeypatch):
    """With a restart before each batch, and an upgrade before every other one."""
    for count, first in enumerate(range(0, len(rows), size)):
        monkeypatch.setattr(states, "cache_version", lambda: f"release {count // 2}")  # noqa: B023
        rig.restart()
        rig.feed(rows[first : first + size])
    assert rig.read(readings.reading_time, ASSET, EARLIEST_MS) > rows[len(rows) // 2].time_ms


def test_two_circuits(make_rig, tmp_path, monkeypatch):
    rig = make_rig(SERVICE + CHILLER)
    feed_roughly(rig, leaking(), 197, monkeypatch)
    standing = assert_as_from_files(rig, leaking(), tmp_path)
    assert active(standing) == [("refrigerant_leak", "B")]
    assert [each.current for each in rig.read(states.read_baselines, ASSET)] == [True]


def test_a_heat_pump_that_heats_and_then_cools_and_then_heats(make_rig, tmp_path, monkeypatch):
    text, more = unit_text("ducted heat pump"), {"weather": "temperate", "heat_pumps": (ASSET,)}
    january = datetime(2024, 1, 1, tzinfo=UTC)
    winter = simulated(text, 15, Trouble(ASSET, "refrigerant_leak", 0.3, 12), start=january, **more)
    spells = (*winter[: 12 * 96], *simulated(text, 10, weather="desert"), *winter[12 * 96 :])
    rows = [row._replace(time_ms=day(0) + n * WINDOW_MS) for n, row in enumerate(spells)]
    rig = make_rig(SERVICE + text)
    feed_roughly(rig, rows, 481, monkeypatch)
    standing = assert_as_from_files(rig, rows, tmp_path)
    assert all(periods(standing).values()) and len(standing.parts) == 2
    assert (standing.mode, active(standing)) == ("heating", [("refrigerant_leak", None)])
    assert all(each.current for each in rig.read(states.read_baselines, ASSET))


def test_a_retrofit_of_one_circuit_leaves_the_others_baseline_and_finding(make_rig, tmp_path):
    def with_a(keys):
        table = f"[assets.{ASSET}.circuits.A.points]"
        return CHILLER.replace(table, f"[assets.{ASSET}.circuits.A]\n{keys}\n{table}")

    rig = make_rig(SERVICE + with_a(f'changes = [{{ since = {stamp(8)}, refrigerant = "R32" }}]'))
    new = simulated(with_a('refrigerant = "R32"'), 10, Trouble(ASSET, "B/refrigerant_leak", 0.3, 5))
    rows = during(leaking(), 0, 8) + during(new, 8, 10)
    rig.feed(rows, 250)
    standing = assert_as_from_files(rig, rows, tmp_path)
    assert [circuit for (circuit, _), period in periods(standing).items() if period] == ["B"]
    assert active(standing) == [("refrigerant_leak", "B")] and len(rig.keys()) == len(
        set(rig.keys())
    )


def test_points_are_corrected_and_a_circuit_removed_once_the_readings_are_gone(make_rig):
    outdoor, pressure = 'from = "outdoor_temp"', 'from = "B discharge_pressure"'
    wrong = CHILLER.replace(outdoor, f"offset = 6, {outdoor}")
    rig = make_rig(SERVICE + wrong.replace(pressure, f"scale = 1.1, {pressure}"))
    rig.feed(during(leaking(), 0, 8), 4 * 96)
    rig.restart(SERVICE + CHILLER)
    rig.settle()
    assert active(rig.report(ASSET)) == [("refrigerant_leak", "B")]
    stored = rig.read(windows.read_windows, ASSET, None, day(1))["A/outdoor_temp"]
    errors = stored - [row.values["outdoor_temp"] for row in during(leaking(), 0, 1)]
    assert np.nanmax(np.abs(errors)) < 1e-9

    rig.restart(SERVICE + CHILLER[: CHILLER.index(f"[assets.{ASSET}.circuits.B")])
    rig.settle()
    assert rig.counters()["failures"] == 0
    assert "B" not in {part.circuit for part in rig.report(ASSET).parts}


def test_old_history_of_circuits_can_become_their_baseline(make_rig, tmp_path, cli):
    text = SERVICE + unit_text("two-circuit chiller")
    (site := tmp_path / "site.toml").write_text(text)
    rig = make_rig(text)
    rig.feed(during(leaking(), 6, 10), 96)
    file = trend_file(tmp_path / "old.csv", rig.site, during(leaking(), 0, 4))
    options = "--data-dir", rig.store.folder
    assert cli("import", site, file, *options).code == 0
    assert cli("recalibrate", site, ASSET, "--until", stamp(4), *options).code == 0
    assert active(rig.report(ASSET)) == [("refrigerant_leak", "B")]


def test_more_points_than_an_integer_has_bits(make_rig, tmp_path, cli):
    units = {"stage": "", "suction_pressure": "barg", "discharge_pressure": "barg"}
    units |= dict.fromkeys(("suction_temp", "discharge_temp", "liquid_temp"), "degC")
    text = f'[assets.{ASSET}]\nkind = "chiller"\nrefrigerant = "R410A"\n' + "".join(
        points_table(f"{ASSET}.circuits.{n}", units, f"{n} ") for n in range(12)
    )
    asset, rig = parse_site(text).assets[ASSET], make_rig(text)
    usual = dict(zip(units, (1, 8, 25, 12, 75, 38), strict=True))
    values = {
        name: usual[name.split("/")[1]] + n / 1000 * ("stage" not in name)
        for n, name in enumerate(asset.points)
    }
    last = max(values)
    rows = [Row(ASSET, day(0) + n * WINDOW_MS, values) for n in range(4)]
    rig.feed([*rows[:2], rows[2]._replace(values={last: values[last]})])
    (site := tmp_path / "site.toml").write_text(text)
    file = trend_file(tmp_path / "a.csv", rig.site, rows)
    assert (
        "2 rows added, 2 already" in cli("import", site, file, "--data-dir", rig.store.folder).out
    )
    columns, period = readings.own_columns(asset), (EARLIEST_MS, LATEST_MS)
    stored = rig.read(readings.read_as_delivered, ASSET, columns, period)
    assert {name: each.values.tolist() for name, each in stored.items()} == {
        name: [value] * 4 for name, value in values.items()
    }
    assert (len(values), rig.report(ASSET).samples.read) == (72, 4)
