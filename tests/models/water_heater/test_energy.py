from dataclasses import replace

import pytest

from models.errors import ModelError
from models.water_heater.energy import TESTED, Heater, Use, daily_energy, standby_loss
from models.water_heater.modifications import legionella_warning, modified_energy, packages

G2 = TESTED["G2"]


def saving(heater, *names):
    return 100 * (1 - modified_energy(heater, names) / daily_energy(heater))


def test_a_blanket_saves_what_it_did_on_the_heater_tested():
    assert saving(G2, "blanket") == pytest.approx(7.3, abs=0.3)


@pytest.mark.parametrize(("name", "published"), [("G2", 18.5), ("O2", 19.5)])
def test_two_measured_alone_predict_the_pair_of_table_5(name, published):
    heater = TESTED[name]
    together = saving(heater, "thermostat", "blanket")
    assert together == pytest.approx(published, abs=0.7)
    assert together < saving(heater, "thermostat") + saving(heater, "blanket")


def test_all_three_on_a_gas_heater_come_near_the_30_percent_of_the_text():
    assert 27 < saving(G2, "thermostat", "blanket", "flue_damper") < 31


def test_packages_leave_out_what_cannot_be_fitted_together():
    assert len(packages("electric")) == 7
    assert ("intermittent_ignition", "thermal_damper") in packages("gas")
    assert ("small_pilot", "flue_damper") not in packages("gas")
    assert all(saving(G2, *package) > 0 for package in packages("gas"))


def test_legionella_is_named_below_60():
    assert legionella_warning(60) is None
    assert "Legionella" in legionella_warning(59.5)


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda: Heater("gas", 144, 13.2, 73, 6.1), "at most 1"),
        (lambda: replace(G2, volume_l=float("nan")), "the volume must"),
        (lambda: daily_energy(G2, Use(litres_per_day=9000)), "hours a day"),
        (lambda: daily_energy(G2, setback_k=55), "warmer than the mains"),
        (lambda: standby_loss(24, 0.7, 100, 10, 55, 60, 20), "cut-out must be above"),
        (lambda: modified_energy(TESTED["E1"], ("flue_damper",)), "not tested on electric"),
        (lambda: modified_energy(G2, ("blanket", "better_insulation")), "same part"),
    ],
)
def test_an_impossible_input_gives_its_reason(attempt, reason):
    with pytest.raises(ModelError, match=reason):
        attempt()
