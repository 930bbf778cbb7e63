"""The studies of a unit with circuits, a plant and a heat pump, and at dated prices."""

import json

import pytest

from benchmarks.simulated_units import unit_text
from tests.twin.cli.test_retrofit import write_weather

RATED_BY_CIRCUIT = """
[assets.ch]
kind = "chiller"
points.power = { unit = "kW" }
[assets.ch.circuits.A]
refrigerant = "R410A"
rated_capacity = "100 kW"
points.stage = { from = "A stage" }
points.liquid_temp = { from = "A liquid", unit = "degC" }
[assets.ch.circuits.B]
refrigerant = "R410A"
rated_capacity = "50 kW"
points.stage = { from = "B stage" }
points.liquid_temp = { from = "B liquid", unit = "degC" }
"""


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    return write_weather(tmp_path_factory.mktemp("weather") / "year.csv", 20, 5)


@pytest.fixture
def site(tmp_path):
    def write(text):
        (tmp_path / "site.toml").write_text(text)
        return tmp_path / "site.toml"

    return write


def answer(cli, *arguments):
    outcome = cli(*arguments, "--json")
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)


def test_a_unit_is_the_sum_of_its_circuits_and_one_can_be_named(cli, site):
    file = site(RATED_BY_CIRCUIT)
    whole, one = answer(cli, "whatif", file), answer(cli, "whatif", file, "--asset", "ch/B")
    assert (whole["capacity_kw"], one["capacity_kw"]) == pytest.approx((150, 50), rel=0.01)
    assert "a fault is on all of them" in whole["description"]
    assert answer(cli, "fouling-time", file, "--asset", "ch/B")["hours"] > 0


@pytest.mark.parametrize(
    ("text", "asset", "message"),
    [
        (RATED_BY_CIRCUIT, "ch/C", "Choose from A and B"),
        (RATED_BY_CIRCUIT.replace("R410A", "R407C", 1), "ch", "as in --asset ch/A"),
        (unit_text("two-circuit chiller"), "machine/A", "circuits.A cannot be sized: set `rated"),
        (unit_text("plant"), "machine/CH1", "Give --asset machine."),
    ],
    ids=["no such circuit", "two refrigerants", "no rating", "a plant's machine"],
)
def test_what_cannot_be_studied_is_refused_with_what_to_do(cli, site, text, asset, message):
    outcome = cli("whatif", site(text), "--asset", asset)
    assert outcome.code == 2 and message in " ".join(outcome.err.split())


@pytest.mark.parametrize(
    ("study", "unit", "words"),
    [
        ("retrofit precooler", "two-circuit chiller", "A and B are simulated as one circuit"),
        ("whatif", "plant", "CH1 and CH2 are simulated as one circuit"),
        ("whatif", "air-to-water heat pump", "Its heating is not simulated"),
        ("season", "ducted heat pump", "Cooling only"),
    ],
)
def test_a_study_says_what_it_leaves_out(cli, site, weather, study, unit, words):
    year = () if study == "whatif" else ("--weather", weather)
    outcome = cli(*study.split(), site(unit_text(unit)), *year)
    assert outcome.code == 0 and words in " ".join(outcome.out.split()), outcome


def test_a_year_is_priced_at_todays_tariff(cli, site, weather):
    changes = [("2020-01-01", 0.3), ("2199-01-01", 0.9)]
    entries = ", ".join(f"{{ since = {day}, electricity_per_kwh = {p} }}" for day, p in changes)
    costs = f"[costs]\nelectricity_per_kwh = 0.1\nchanges = [{entries}]"
    year = answer(cli, "season", site(RATED_BY_CIRCUIT + costs), "--weather", weather)
    assert year["cost"] == pytest.approx(0.3 * year["energy_kwh"], rel=1e-3)
