import json

import pytest

from tests.twin.cli.test_whatif import SITE


@pytest.fixture
def weather(tmp_path):
    """A year that is cold but for its first 100 hours, which are at the rating's 35 °C."""

    def write(**columns):
        rest = "".join(f",{value}" for value in columns.values())
        rows = [f"{hour},{35 if hour < 100 else 5}{rest}" for hour in range(8760)]
        path = tmp_path / "year.csv"
        path.write_text("\n".join([",".join(["hour", "dry_bulb_c", *columns]), *rows]))
        return path

    return write


def answer(cli, *arguments):
    outcome = cli("season", *arguments, "--json")
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)


def test_hours_at_rating_use_the_rated_power(cli, weather):
    year = answer(cli, "split", "--weather", weather(), "--design-load", 8.69)
    assert (year["energy_kwh"], year["run_hours"]) == pytest.approx((338, 100), rel=0.002)
    assert year["unmet_hours"] == 0 and year["monthly_energy_kwh"][0] == year["energy_kwh"]


def test_a_leak_leaves_hours_unmet(cli, weather):
    year = answer(cli, "split", "--weather", weather(), "--fault", "refrigerant_leak=0.4")
    assert (year["unmet_hours"], year["healthy"]["unmet_hours"]) == (100, 0)
    assert year["run_hours"] > year["healthy"]["run_hours"]


def test_a_cascade_starts_only_the_machines_it_needs(cli, weather):
    year = answer(cli, "chiller", "--weather", weather(), "--count", 6, "--design-load", 225)
    assert year["machine_hours"] == pytest.approx(300, rel=0.01)


def test_a_sites_machine_is_priced_at_its_tariff(cli, weather, tmp_path):
    (site := tmp_path / "site.toml").write_text(SITE + "[costs]\nelectricity_per_kwh = 0.2\n")
    arguments = (site, "--asset", "ch1", "--weather")
    assert "needs a dew point" in cli("season", *arguments, weather()).err
    year = answer(cli, *arguments, weather(rh=40, load_kw=100))
    assert year["cooling_kwh"] == pytest.approx(876_000)
    assert year["cost"] == pytest.approx(0.2 * year["energy_kwh"], abs=0.01)


def test_fouling_costs_more_in_the_desert(cli, data):
    def extra_kwh(name):
        year = answer(
            cli, "chiller", "--weather", data / "weather" / name, "--fault", "condenser_fouling=0.3"
        )
        return year["energy_kwh"] - year["healthy"]["energy_kwh"]

    assert extra_kwh("palm-springs.epw") > 3 * extra_kwh("trappes.csv") > 0


def test_a_year_without_cooling(cli, weather):
    outcome = cli(
        "season",
        "split",
        "--weather",
        weather(),
        "--balance-point",
        35,
        "--fault",
        "excess_oil=0.1",
    )
    assert outcome.code == 0 and "Unmet hours" in outcome.out and "COP" not in outcome.out


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--design-load=0", "more than zero"),
        ("--balance-point=60", "-20 to 35"),
        ("--indoor=5", "15 to 38"),
    ],
)
def test_bad_input(cli, weather, option, message):
    outcome = cli("season", "split", "--weather", weather(), option)
    assert outcome.code == 2 and message in outcome.err
