import json

import pytest

DUTY = {"--hot": 38, "--cold": 33, "--wet-bulb": 30, "--flow": "1100 gpm"}


def words(**changes):
    options = DUTY | {f"--{name}": value for name, value in changes.items()}
    return [word for option in options.items() for word in option]


def test_chowdhurys_tower_is_sized_with_its_curves(cli):
    sized = json.loads(cli("tower", *words(), "--curves", "--json").out)
    assert sized["merkel_number"] == pytest.approx(1.04, abs=0.01)
    design = sized["curves"][4]
    assert design["cold_c"][design["wet_bulb_c"].index(23)] == pytest.approx(27.7, abs=0.05)
    assert "275 ft²" in cli("tower", *words(), "--units", "us").out


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"cold": 29}, "under the wet bulb"),
        ({"ratio": 5}, "crosses saturation"),
        ({"hot": 100, "cold": 85, "units": "us"}, "A bare number is in °C"),
        ({"hot": 5, "cold": -1, "wet-bulb": -20}, "between 0 and 80"),
        ({"elevation": 8000}, "--elevation"),
    ],
)
def test_an_impossible_duty_gives_its_reason(cli, changes, reason):
    outcome = cli("tower", *words(**changes))
    assert outcome.code == 2
    assert reason in outcome.err


def test_the_water_cooled_split_counts_its_fan_and_pump(cli):
    now = json.loads(cli("water-cooled-split", "--json").out)
    assert now["cop"] == pytest.approx(3.45, abs=0.01)
    assert now["cop"] == pytest.approx(now["capacity_kw"] / (now["compressor_kw"] + 0.098))
    assert cli("water-cooled-split", "--degradation", 1).code == 2
