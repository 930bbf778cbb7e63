import html
import json
import re

import pytest

SITE = """
[site]
units = "us"
[assets.ch1]
kind = "chiller"
refrigerant = "R134a"
condenser = "water"
rated_capacity = "1000 kW"
rated_power = "180 kW"
points.power = { unit = "kW" }
[assets.ac1]
kind = "split"
points.power = { unit = "kW" }
"""


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    return tmp_path / "site.toml"


def answer(cli, *arguments):
    outcome = cli("whatif", *arguments, "--json")
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)


def test_the_fixed_keys(cli):
    rated = {
        "capacity_kw": 8.69,
        "power_kw": 3.38,
        "discharge_pressure_kpa": 2310,
        "suction_pressure_kpa": 680,
        "subcooling_k": 13.5,
        "superheat_k": 6.9,
    }
    result = answer(cli, "split", "--outdoor", "95 degF", "--indoor", 27)
    assert {key: result[key] for key in rated} == pytest.approx(rated, rel=0.002)


def test_faults_stand_beside_the_healthy_machine(cli):
    faults = ("--fault", "refrigerant_leak=40%", "--fault", "condenser_fouling=0.2")
    result = answer(cli, "chiller", "--leaving-water", 6, *faults)
    assert result["faults"] == {"refrigerant_leak": 0.4, "condenser_fouling": 0.2}
    assert (
        result["subcooling_k"] == 0
        and result["capacity_kw"] < 0.8 * result["healthy"]["capacity_kw"]
    )
    assert any("bubbles" in warning for warning in result["warnings"])
    assert re.search(
        r"Subcooling +\d\.\d K +0.00 K +-\d\.\d K", cli("whatif", "chiller", *faults).out
    )


def test_one_stage(cli):
    assert answer(cli, "chiller", "--stage", 1)["capacity_kw"] == pytest.approx(39.1, rel=0.07)


def test_a_configured_asset(cli, site):
    rated = answer(cli, site, "--asset", "ch1")
    assert (rated["capacity_kw"], rated["power_kw"]) == pytest.approx((1000, 180), rel=0.002)
    mild = answer(cli, site, "--asset", "ch1", "--load", 500, "--condenser-water", 22)
    assert mild["capacity_kw"] == pytest.approx(500, rel=1e-3) and mild["cop"] > rated["cop"]
    assert "284 ton" in cli("whatif", site, "--asset", "ch1").out


def test_the_plot_holds_both_cycles(cli, tmp_path):
    result = answer(cli, "split", "--fault", "valve_clogging=0.3", "--plot", tmp_path / "ph.html")
    figure = re.search("data-figure='([^']*)'", (tmp_path / "ph.html").read_text("utf-8"))[1]
    *_, healthy, faulty = json.loads(html.unescape(figure))["data"]
    assert max(healthy["y"]) == pytest.approx(2310)
    assert min(faulty["y"]) == pytest.approx(result["suction_pressure_kpa"], abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fridge", "neither split, chiller nor a site file"),
        ("split --outdoor 95", "range of -10 to 55 °C"),
        ("split --outdoor nan", "not a usable number"),
        ("split --leaving-water 7", "give --indoor"),
        ("chiller --indoor 27", "Give --leaving-water"),
        ("chiller --condenser-water 25", "air-cooled"),
        ("chiller --stage 3", "from 1 to 2"),
        ("chiller --load 30", "modulates"),
        ("chiller --fault filter_fouling=0.2", "air filter"),
        ("split --fault refrigerant_leek=0.2", "refrigerant_leak"),
        ("split --fault refrigerant_leak", "needs a level"),
        ("split --fault refrigerant_leak=20", "For 20 %, write 0.2"),
        ("split --fault refrigerant_leak=-0.1", "0 to 0.6"),
        ("split --fault excess_oil=0.1 --fault excess_oil=0.2", "twice"),
        ("chiller --outdoor 55 --fault condenser_fouling=0.7", "tripped on high pressure"),
        ("split --plot ph.png", "ph.html"),
        ("SITE", "--asset (ch1, ac1)"),
        ("SITE --asset ac1", "rated_capacity"),
        ("SITE --asset ch1 --outdoor 30", "water-cooled"),
    ],
)
def test_bad_input(cli, site, arguments, message):
    outcome = cli("whatif", *(site if word == "SITE" else word for word in arguments.split()))
    assert (outcome.code, outcome.out) == (2, "") and message in outcome.err
