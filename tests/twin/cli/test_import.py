import json

import httpx
import pytest

from tests.support.live import (
    Rig,
    Running,
    as_message,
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
from twin.config.loader import load_site
from twin.core.clock import wall_ms
from twin.store import assets, findings, windows

TEXT = site_text(webhook="https://staff.invalid/")


@pytest.fixture
def site(tmp_path):
    path = tmp_path / "site.toml"
    path.write_text(TEXT)
    return path


def stored(site, text=TEXT):
    return Rig(site.parent / "twin-data", text)


def dump(rig):
    return [line for line in rig.read(lambda db: list(db.iterdump())) if "sqlite_" not in line]


def test_history_calibrates_at_once_and_only_what_stands_is_announced(site, cli, tmp_path):
    rows = stream(gas(5, 6), gas(8), days=10)
    done = cli("import", site, write_csv(tmp_path / "year.csv", rows))
    assert done.code == 0 and "2,880 rows added" in done.out and "ch1: fault" in done.out
    rig = stored(site)
    assert_same(rig.report(), undisturbed(rig.site, rows)[0])
    assert [each.finding.state for each in rig.read(findings.read_findings)] == [
        "active",
        "resolved",
    ]
    assert rig.alerts() == ["finding.opened"]


def test_importing_twice_changes_nothing(site, cli, tmp_path):
    file = write_csv(tmp_path / "year.csv", stream(gas()))
    cli("import", site, file)
    before = dump(stored(site))
    assert "0 rows added, 2,304 already there" in cli("import", site, file).out
    assert dump(stored(site)) == before


def test_history_goes_in_behind_a_running_service(site, cli, tmp_path, mosquitto):
    site.write_text(site_text(broker=mosquitto.url))
    rows = stream(gas())
    with Running(site, tmp_path / "twin-data") as service:
        live = during(rows, 5.5, 8)
        mosquitto.publish(map(as_message, live))
        service.wait_until_judged(live)
        assert service.read(assets.read_report, "ch1").status == "learning"
        done = cli("import", site, write_csv(tmp_path / "old.csv", during(rows, 0, 6)))
        assert "144 already there" in done.out and "ch1: fault" in done.out
        expected = undisturbed(load_site(site), rows)[0]
        assert_same(service.read(assets.read_report, "ch1"), expected)
        second = cli("run", site)
    assert second.code == 2 and "in use by another" in second.err


def test_history_older_than_the_kept_readings_can_still_be_a_baseline(site, cli, tmp_path):
    text = site_text(service='keep_readings = "2 days"')
    site.write_text(text)
    rows, rig = stream(gas(), days=12), stored(site, text)
    rig.feed(during(rows, 6, 12), 288)
    file = write_csv(tmp_path / "old.csv", during(rows, 0, 4))
    assert "added 384 quarter-hours" in " ".join(cli("import", site, file).out.split())
    assert "added 0 quarter-hours" in " ".join(cli("import", site, file).out.split())
    assert len(rig.read(windows.read_windows, "ch1", None, day(6))) == 384
    assert "FAULT" in cli("recalibrate", site, "ch1", "--until", "2024-06-07").out


def test_a_period_and_the_future_are_left_out(site, cli, tmp_path):
    ahead_ms = wall_ms() // 1000 * 1000 + 10**9
    rows = [
        *stream(days=3),
        *(stream()[0]._replace(time_ms=ahead_ms + n * 60_000) for n in range(4)),
    ]
    done = cli("import", site, write_csv(tmp_path / "a.csv", rows), "--from", "2024-06-05")
    assert "288 rows added" in done.out and "4 rows are dated in the future" in done.out


def test_a_bad_file_adds_nothing(site, cli, tmp_path):
    rows = stream(days=2)
    fahrenheit = [
        r._replace(values=r.values | {"chw_leaving_temp": 44 + i % 9}) for i, r in enumerate(rows)
    ]
    done = cli("import", site, write_csv(tmp_path / "a.csv", fahrenheit))
    assert done.code == 2 and "chw_leaving_temp" in done.err and "degF" in done.err
    assert stored_rows(tmp_path / "twin-data") == 0


def test_machines_with_the_same_columns_have_to_be_named(site, cli, tmp_path):
    site.write_text(site_text(chiller("ch1"), chiller("ch2")))
    file = write_csv(tmp_path / "a.csv", stream(days=1))
    refused = cli("import", site, file)
    assert refused.code == 2 and "--asset" in refused.err
    assert cli("import", site, file, "--asset", "ch2").code == 0
    standing = json.loads(cli("status", site, "--json").out)["assets"]
    assert [standing[name]["samples"]["read"] for name in ("ch1", "ch2")] == [0, 288]


def test_history_from_influxdb(site, cli, influxdb):
    text = site_text(chiller("ch1"), chiller("ch2"))
    site.write_text(text)
    rows = stream(gas(asset="ch2"), text=text)
    lines = [
        f"hvac,equip={asset} {name}={value!r} {time_ms}"
        for asset, time_ms, values in rows
        for name, value in values.items()
    ]
    influxdb.query("CREATE DATABASE bms")
    address = f"{influxdb.url}/write?db=bms&precision=ms"
    httpx.post(address, content="\n".join(lines), timeout=60, trust_env=False).raise_for_status()
    command = ["import", site, "--influxdb", influxdb.url, "--database", "bms"]
    assert "--tag" in cli(*command).err
    done = cli(*command, "--tag", "equip={asset}")
    assert done.code == 0, done.err
    rig = stored(site, text)
    for name in ("ch1", "ch2"):
        assert_same(rig.report(name), undisturbed(rig.site, rows, name)[0])
    assert cli(*command, "--tag", "equip={asset}").out.count(": 0 rows added") == 2


def test_history_from_influxdb_in_another_unit_is_refused(site, cli, influxdb):
    site.write_text(site_text(chiller("ch1", "", {"power": "kW"})))
    for database, unit in (("watts", "W"), ("kilowatts", "kW")):
        lines = [f'plc power=50,power_unit="{unit}" {day(n)}' for n in range(2)]
        influxdb.write(database, lines)
    command = ["import", site, "--influxdb", influxdb.url, "--database"]
    refused = cli(*command, "watts")
    assert refused.code == 2 and "assets.ch1.points.power" in refused.err
    assert "2 rows added, 0 already there" in cli(*command, "kilowatts").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Name trend files"),
        (["missing.csv"], "missing.csv"),
        (["a.csv", "--database", "x"], "go with --influxdb"),
        (["a.csv", "--asset", "ch9"], 'no asset "ch9"'),
        (["a.csv", "--from", "June"], "--from"),
        (["a.csv", "--from", "2024-02-01", "--until", "2024-01-01"], "before"),
        (["a.csv", "--shard", "3/2"], "K/N"),
        (["--influxdb", "http://influx.invalid"], "--database"),
        (["--influxdb", "ftp://influx.invalid", "--database", "x"], "--influxdb"),
        (["--influxdb", "http://influx.invalid", "--database", "x", "--tag", "a"], "NAME=VALUE"),
    ],
)
def test_bad_arguments(site, cli, arguments, message):
    done = cli("import", site, *arguments)
    assert done.code == 2 and message in done.err
