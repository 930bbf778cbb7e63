import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from models.refrigerant_data import REFRIGERANTS
from twin.onboarding.saturation import glide_k, saturation_temp


@pytest.mark.parametrize("name", REFRIGERANTS)
def test_the_dew_line_follows_coolprop(name):
    temps = np.array([-17.0, 3.0, 28.0, 48.0])
    fluid = REFRIGERANTS[name].coolprop_name
    kpa = np.array([PropsSI("P", "T", temp + 273.15, "Q", 1, fluid) / 1000 for temp in temps])
    assert saturation_temp(name, kpa) + glide_k(name) / 2 == pytest.approx(temps, abs=0.15)
