import numpy as np
import pytest

from models.constants import WATER_HEAT
from models.cycle.season import run_season
from models.errors import ModelError
from models.tower import water_cooling
from twin.refrigerant_cache import load_refrigerant
from twin.studies.presets import preset


def prototype(degradation=0.0):
    return water_cooling.prototype(load_refrigerant("R22"), degradation=degradation)


def test_the_tower_rejects_what_the_condenser_gives_it():
    plant, wet = prototype(), np.array([15.0, 20.5, 24.0, 27.0])
    now = water_cooling.operate(plant, wet)
    cold = plant.tower.cold_water(now.cycle.coolant_leaving_c, wet, plant.machine.condenser.flow)
    assert cold == pytest.approx(now.cold_water_c, abs=0.02)
    assert (np.diff(now.cop) < 0).all()
    assert now.power_kw - now.cycle.power_kw == pytest.approx(0.098)


def test_a_degraded_pad_lowers_the_cop_until_the_tower_gives_up():
    cops = [float(water_cooling.operate(prototype(lost), 27.0).cop) for lost in (0, 0.3, 0.6)]
    assert cops[0] > cops[1] > cops[2]
    with pytest.raises(ModelError, match="tower"):
        water_cooling.operate(prototype(0.97), 27.0)


def test_a_converted_split_saves_power_and_evaporates_about_its_heat():
    split, dry, wet = preset("split"), np.array([35.0, 10.0, 17.0]), np.array([22.0, 8.0, 15.0])
    load = np.array([7.0, 0.0, 0.01])
    season, water = water_cooling.run_year(water_cooling.with_pad_tower(split), dry, wet, load)
    assert season.power_kw[0] < 0.9 * run_season(split, dry, load).power_kw[0]
    assert season.power_kw[1] == water[1] == 0
    latent_l_s = (season.delivered_kw[0] + season.power_kw[0]) / (580 * WATER_HEAT)
    assert 1 < water[0] / (latent_l_s * 4 / 3) < 2  # dry air evaporates more as it cools
