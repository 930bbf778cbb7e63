import json

from benchmarks.simulated_machines import ASSET
from benchmarks.simulated_units import unit_text
from connectors.sources.base import Delivery, Rejection
from tests.support.live import Rig, chiller, gas, site_text, stream
from tests.support.reported_units import RANKING, heat_pump, leaking_unit, short_of_capacity
from twin.store.assets import save_report
from twin.store.database import Store
from twin.store.maintenance import save_rankings


def test_machines_that_need_attention_come_first_and_payloads_stay_text(tmp_path, cli):
    text = site_text(*(chiller(f"ch{number}") for number in range(40)))
    (site := tmp_path / "site.toml").write_text(text)
    rig = Rig(tmp_path / "twin-data", text)
    rig.feed([row._replace(asset="ch7") for row in stream(gas())])
    bad = Rejection("plant/[bold]x", "not JSON", b"\x1b[2J\xff", "ch7")
    rig.intake.commit([("bms", Delivery([], [bad]))], rig.now_ms)

    shown = cli("status", site).out
    assert "Not running" in shown and "10 more" in shown
    assert "rows received, 1 rejected." in shown and "replays" not in shown
    assert shown.index("ch7: fault, Non-condensable gas") < shown.index("ch0: no data")
    assert "plant/[bold]x" in shown and "\x1b" not in shown
    assert "plant/" not in cli("status", site, "ch0").out
    document = json.loads(cli("status", site, "--json").out)
    assert len(document["assets"]) == 40 and document["counters"]["rejected"] == 1


def test_a_missing_store_or_asset_is_named(tmp_path, cli):
    (site := tmp_path / "site.toml").write_text(site_text())
    done = cli("status", site)
    assert done.code == 2 and "no store" in done.err
    assert 'Did you mean "ch1"' in cli("status", site, "ch11").err


def stored(folder, unit, report, *rankings):
    (site := folder / "site.toml").write_text(unit_text(unit))
    with Store(folder / "twin-data", create=True) as store, store.write() as db:
        save_report(db, ASSET, report)
        save_rankings(db, "group", "basis", rankings)
    return site


def test_a_unit_shows_its_circuits_its_capacity_and_once_that_it_is_short(tmp_path, cli):
    report = short_of_capacity(leaking_unit()[1].report, "It would not cover the peak.")
    site = stored(tmp_path, "two-circuit chiller", report)
    listed, whole = cli("status", site).out, cli("status", site, ASSET).out
    assert "Refrigerant leak, circuit A" in listed and "circuit B: healthy" in whole
    assert "Available capacity: " in whole and "With its faults: " in whole
    assert [text.count("It would not cover the peak.") for text in (listed, whole)] == [1, 1]


def test_a_heat_pump_shows_its_mode(tmp_path, cli):
    site = stored(tmp_path, "air-to-water heat pump", heat_pump()[1].report)
    assert f"{ASSET} (heating): " in cli("status", site).out
    assert "Available heating capacity: " in cli("status", site, ASSET).out


def test_a_ranking_is_advised_in_the_list_and_explained_with_its_plant(tmp_path, cli):
    site = stored(tmp_path, "plant", leaking_unit()[1].report, RANKING)
    listed, whole = cli("status", site).out, cli("status", site, ASSET).out
    (comparison,) = RANKING.comparisons
    assert RANKING.summary in listed and comparison.summary not in listed
    assert comparison.summary in whole
    assert json.loads(cli("status", site, "--json").out)["rankings"][0]["order"] == ["CH1", "CH2"]
