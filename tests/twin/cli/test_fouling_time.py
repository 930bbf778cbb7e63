import json

import pytest

SITE = """
[assets.roof]
kind = "split"
maintenance = { dust = "sae", dust_ug_per_m3 = 50, run_hours_per_year = 850 }
points.power = { unit = "kW" }

[assets.plant]
kind = "chiller"
condenser = "water"
points.power = { unit = "kW" }
"""


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    return tmp_path / "site.toml"


def answer(cli, *arguments):
    return json.loads(cli("fouling-time", *arguments, "--json").out)


def test_presets(cli):
    assert answer(cli, "split")["hours"] == pytest.approx(1717, rel=0.25)
    assert answer(cli, "chiller", "--dust", "SAE")["hours"] == pytest.approx(487, rel=0.25)
    assert "run hours until the filter" in cli("fouling-time", "split", "--filter").out


def test_configured_asset_uses_its_own_dust(cli, site):
    own = answer(cli, site, "--asset", "roof")
    assert own["hours"] == pytest.approx(2 * answer(cli, "split", "--dust", "sae")["hours"])
    assert own["years"] == pytest.approx(own["hours"] / 850)
    assert "assumption" in answer(cli, site, "--asset", "plant")["basis"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["boiler"], "neither split, chiller nor a site file"),
        (["split", "--dust", "sand"], "lestari, sae, whitby"),
        (["split", "--concentration", "-1"], "concentration"),
        (["chiller", "--filter"], "no air filter"),
        (["SITE"], "--asset (roof, plant)"),
        (["SITE", "--asset", "plant", "--dust", "sae"], "water-cooled"),
    ],
)
def test_bad_input_is_named(cli, site, arguments, message):
    outcome = cli("fouling-time", *(site if word == "SITE" else word for word in arguments))
    assert outcome.code == 2
    assert message in outcome.err
