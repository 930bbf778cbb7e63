from dataclasses import replace

import numpy as np
import pytest

from models.constants import WATER_HEAT
from models.errors import ModelError
from models.tower import pad, sizing
from models.tower.characteristic import Tower, fit, from_design_point
from models.tower.water import water_use


def test_the_design_point_is_met_at_full_capability():
    tower = from_design_point(35, 29.5, 25, 50)
    assert tower.cold_water(35, 25, 50) == pytest.approx(29.5, abs=1e-3)
    assert tower.capability(35, 29.5, 25, 50) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("flow", ["counter", "cross"])
def test_a_planted_loss_of_capability_is_read_back_off_design(flow):
    tower = from_design_point(35, 29.5, 25, 50, flow=flow)
    cold = replace(tower, air_flow_kg_s=0.75 * tower.air_flow_kg_s).cold_water(30, 15, 40, 60)
    assert tower.capability(30, cold, 15, 40, 60) == pytest.approx(0.75, abs=1e-3)


def test_a_fit_through_noise_and_outliers_extrapolates():
    random = np.random.default_rng(1)
    true = Tower(1.9, 35, 0.7, 1.15)
    wet, water = random.uniform(8, 20, 200), random.uniform(30, 50, 200)
    hot, fan = wet + random.uniform(8, 16, 200), random.uniform(30, 70, 200)
    cold = true.cold_water(hot, wet, water, fan) + random.normal(0, 0.15, 200)
    cold[::25] += 4
    fitted = fit(hot, cold, wet, water, fan)
    assert fitted.cold_water(38, 26, 45) == pytest.approx(true.cold_water(38, 26, 45), abs=0.25)


def test_a_fit_refuses_too_few_rows():
    with pytest.raises(ModelError, match="needs 12 rows, and has 3"):
        fit(*np.ones((5, 3)))


def test_evaporation_carries_most_of_the_heat_and_all_of_it_in_dry_air():
    latent_limit = 50 * WATER_HEAT * 5 / 2430
    humid, dry = (water_use(5, 25, 50, 42, dry_bulb, cycles=3) for dry_bulb in (26, 40))
    assert 0.7 * latent_limit < humid.evaporation < latent_limit < dry.evaporation
    assert dry.makeup == pytest.approx(1.5 * dry.evaporation)


def test_curves_pass_through_the_design_point_and_rise():
    duty = sizing.DesignDuty(38, 33, 30, 69.4)
    curves = sizing.performance_curves(sizing.size(duty).tower, duty)
    assert np.interp(30, curves[4].wet_bulb_c, curves[4].cold_c) == pytest.approx(33, abs=1e-3)
    grid = np.array([curve.cold_c for curve in curves]).reshape(3, 3, -1)
    assert all((np.diff(grid, axis=axis) > 0).all() for axis in range(3))


def test_sizing_warns_only_outside_the_guidelines():
    assert sizing.size(sizing.DesignDuty(38, 33, 30, 69.4)).warnings == ()
    (warning,) = sizing.size(sizing.DesignDuty(37, 32, 30, 69.4)).warnings
    assert "approach is 2 K" in warning


def test_a_pad_scales_with_its_machine_and_degrades():
    large = pad.PROTOTYPE.scaled(10)

    def cold(degradation):
        tower = large.tower(degradation)
        return tower.cold_water_at_range(pad.MEASURED_RANGE_K, 27, large.water_l_s)

    assert cold(0) == pytest.approx(27.6, abs=1e-3)
    assert cold(0) + 0.5 < cold(0.3) < cold(0.6)
