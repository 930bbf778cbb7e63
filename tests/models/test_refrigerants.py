import pickle

import numpy as np
import pytest

from models.refrigerant_data import REFRIGERANTS, canonical_name
from twin.refrigerant_cache import load_refrigerant


@pytest.mark.parametrize("name", REFRIGERANTS)
def test_tables_agree_with_coolprop(name):
    import CoolProp

    state = CoolProp.AbstractState("HEOS", REFRIGERANTS[name].coolprop_name)
    tables = load_refrigerant(name)
    assert tables.max_temp_c >= 65

    def saturated(t_c, quality):
        state.unspecify_phase()
        state.update(CoolProp.QT_INPUTS, quality, t_c + 273.15)
        return state.p() / 1000

    def vapour(p_kpa, t_c):
        state.specify_phase(CoolProp.iphase_gas)
        state.update(CoolProp.PT_INPUTS, p_kpa * 1000, t_c + 273.15)
        return state.hmass() / 1000, state.smass() / 1000, state.rhomass()

    for low, high, superheat in [(-21.3, 24.1, 17.7), (4.2, 41.3, 6.1), (12.6, 52.7, 31.3)]:
        bubble = saturated(high, 0)
        assert tables.liquid_enthalpy(high) == pytest.approx(state.hmass() / 1000, abs=0.05)
        assert tables.liquid_density(high) == pytest.approx(state.rhomass(), rel=1e-3)
        assert tables.bubble_temp(bubble) == pytest.approx(high, abs=0.01)
        assert tables.bubble_pressure(high) == pytest.approx(bubble, rel=3e-4)
        suction, discharge = saturated(low, 1), saturated(high, 1)
        assert tables.dew_temp(suction) == pytest.approx(low, abs=0.01)
        assert tables.dew_pressure(low) == pytest.approx(suction, rel=3e-4)

        t = low + superheat
        h, s, density = vapour(suction, t)
        assert tables.vapour_enthalpy(suction, t) == pytest.approx(h, abs=0.05)
        assert tables.vapour_density(suction, t) == pytest.approx(density, rel=1e-3)
        assert tables.vapour_temp(suction, h) == pytest.approx(t, abs=0.05)
        ideal = tables.isentropic_enthalpy(suction, t, discharge)
        _, s_after, _ = vapour(discharge, float(tables.vapour_temp(discharge, ideal)))
        assert s_after == pytest.approx(s, abs=5e-4)


def test_a_blend_glides_and_a_pure_fluid_does_not():
    blend, pure = load_refrigerant("R407C"), load_refrigerant("R134a")
    assert blend.dew_temp(600.0) - blend.bubble_temp(600.0) == pytest.approx(6.0, abs=0.2)
    assert pure.dew_temp(600.0) == pytest.approx(pure.bubble_temp(600.0), abs=1e-6)


def test_impossible_readings_give_nan():
    r22 = load_refrigerant("R22")
    bad = np.array([-5.0, 0.0, np.nan, np.inf, 1e6])
    assert np.isnan(r22.dew_temp(bad)).all()
    assert np.isnan(r22.vapour_enthalpy(bad, 20.0)).all()
    assert np.isnan(r22.vapour_temp(bad, 420.0)).all()
    assert np.isnan(r22.isentropic_enthalpy(600.0, 15.0, bad)).all()
    assert np.isnan(r22.vapour_density(600.0, np.array([-20.0, 900.0, np.nan, np.inf]))).all()


def test_vapour_read_just_under_its_dew_point_is_saturated():
    r22 = load_refrigerant("R22")
    assert r22.vapour_enthalpy(r22.dew_pressure(5.0), 4.5) == pytest.approx(r22.dew_enthalpy(5.0))


def test_tables_survive_pickling():
    r22 = load_refrigerant("R22")
    copy = pickle.loads(pickle.dumps(r22))
    assert copy.vapour_enthalpy(600.0, 20.0) == r22.vapour_enthalpy(600.0, 20.0)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("R-410a", "R410A"),
        (" hfc 134A", "R134a"),
        ("r1234ze", "R1234ze(E)"),
        ("R‑1233zd(E)", "R1233zd(E)"),
        ("Propane", "R290"),
        ("R1234ze(Z)", None),
        ("R410", None),
        ("", None),
    ],
)
def test_names_as_people_write_them(text, name):
    assert canonical_name(text) == name
