from twin.config.loader import parse_site
from twin.onboarding.coverage import best_additions

WATER = """
[assets.m]
kind = "chiller"
points.power.unit = "kW"
points.chw_leaving_temp.unit = "degC"
points.cw_entering_temp.unit = "degC"
"""


def asset(text):
    return parse_site(text).assets["m"]


def blind(text):
    return {gap.fault for gap in asset(text).not_assessed()}


def test_the_best_addition_reveals_what_it_promises():
    best = best_additions(asset(WATER))[0]
    assert set(best.points) == {"discharge_pressure", "liquid_temp"}
    more = 'refrigerant = "R22"\npoints.discharge_pressure.unit = "barg"\n'
    more += 'points.liquid_temp.unit = "degC"'
    assert blind(WATER) - blind(WATER + more) == set(best.reveals)


def test_a_missing_refrigerant_comes_before_any_sensor():
    text = WATER + 'points.discharge_pressure.unit = "barg"\npoints.liquid_temp.unit = "degC"'
    assert best_additions(asset(text))[0].points == ("refrigerant",)
