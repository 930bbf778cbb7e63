import numpy as np
import pytest

from tests.support.operation import Checked, chiller, days, site_of

POOR = "poor_efficiency"
DAY = days(4, 60)
NAMEPLATE = 'rated_capacity = "900 kW"\nrated_power = "150 kW"'


@pytest.mark.parametrize(
    ("values", "keys", "poor"),
    [
        ({"cop": 2.9}, "", True),
        ({"cop": 3.1}, "", False),
        ({"cop": 4.2}, NAMEPLATE, True),
        ({"cop": 4.4}, NAMEPLATE, False),
        ({"cop": 2.6, "leaving": -5.0}, "", False),
        ({"cop": 2.2, "leaving": -5.0}, "", True),
        ({"cop": 2.6, "coolant": 38.0}, "", False),
        ({"cop": 2.6, "coolant": 22.0}, "", False),
        ({"cop": 2.6, "coolant": 22.0}, NAMEPLATE, True),
        ({"cop": 2.6}, 'rated_capacity = "2000 kW"', True),
        ({"cop": 2.6}, 'rated_capacity = "2200 kW"', False),
        ({"cop": 2.6, "drop": 1.1}, "", True),
        ({"cop": 2.6, "drop": 0.9}, "", False),
        ({"cop": 2.6, "without": ["chw_flow"]}, 'design_chw_flow = "40 L/s"', True),
        ({"cop": 2.6, "without": ["chw_flow"]}, NAMEPLATE, False),
    ],
)
def test_only_gross_cases_count_where_the_figure_means_something(values, keys, poor):
    assert Checked(DAY, chiller(**values), keys).has(POOR) == poor


@pytest.mark.parametrize(
    ("cop", "outdoor", "poor"),
    [(1.8, 30.0, True), (1.95, 30.0, False), (1.6, 46.0, False), (1.8, 24.0, False)],
)
def test_an_air_cooled_chiller_has_its_own_class(cop, outdoor, poor):
    points = chiller(cop=cop, without=("cw_entering_temp", "cw_leaving_temp"))
    assert Checked(DAY, points | {"outdoor_temp": outdoor}).has(POOR) == poor


@pytest.mark.parametrize(("share", "poor"), [(0.75, True), (0.65, False)])
def test_a_high_draw_counts_as_load_though_little_cooling_comes_of_it(share, poor):
    points = chiller(cop=2.0)
    keys = f'rated_capacity = "3000 kW"\nrated_power = "{points["power"] / share:.0f} kW"'
    assert Checked(DAY, points, keys).has(POOR) == poor


def test_light_load_after_busier_days_is_not_judged():
    day = days(6, 60)
    points = chiller(np.where(day < 2, 5.0, 1.2), cop=np.where(day < 2, 5.5, 2.5))
    assert not Checked(day, points).has(POOR)


def test_check_names_the_flow_meter_that_it_lacks():
    gaps = site_of(chiller(without=("chw_flow",))).assets["m"].not_assessed()
    assert [gap.missing for gap in gaps if gap.fault == POOR] == [["chw_flow"]]
