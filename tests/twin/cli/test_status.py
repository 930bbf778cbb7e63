import json

from connectors.sources.base import Delivery, Rejection
from tests.support.live import Rig, chiller, gas, site_text, stream


def test_machines_that_need_attention_come_first_and_payloads_stay_text(tmp_path, cli):
    text = site_text(*(chiller(f"ch{number}") for number in range(40)))
    (site := tmp_path / "site.toml").write_text(text)
    rig = Rig(tmp_path / "twin-data", text)
    rig.feed([row._replace(asset="ch7") for row in stream(gas())])
    bad = Rejection("plant/[bold]x", "not JSON", b"\x1b[2J\xff", "ch7")
    rig.intake.commit([("bms", Delivery([], [bad]))], rig.now_ms)

    shown = cli("status", site).out
    assert "Not running" in shown and "10 more" in shown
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
