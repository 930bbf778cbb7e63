import pytest

from models.growth import HOURS_A_YEAR
from models.leak import eu_leak_check_months, leak_growth, remaining_charge, us_leak_rate


def test_leak_law_gives_bory_s_figures():
    assert remaining_charge(67.2, 0.05, 5) == pytest.approx(52.0, abs=0.05)
    assert remaining_charge(1, 0.10, 2) == pytest.approx(0.81)
    assert leak_growth(0.10).hours_to_limit / HOURS_A_YEAR == pytest.approx(2.118, abs=0.005)


@pytest.mark.parametrize(
    ("tonnes", "hfo_kg", "months"),
    [
        (4.99, 0, None),
        (5, 0, 12),
        (49.9, 0, 12),
        (50, 0, 6),
        (500, 0, 3),
        (0, 0.99, None),
        (0, 1, 12),
        (0, 10, 6),
        (0, 100, 3),
        (20, 15, 6),
    ],
)
def test_eu_leak_check_intervals(tonnes, hfo_kg, months):
    assert eu_leak_check_months(tonnes, hfo_kg) == months
    assert eu_leak_check_months(tonnes, hfo_kg, detection_system=True) == (months and 2 * months)


def test_small_sealed_equipment_is_exempt():
    assert eu_leak_check_months(9.9, 1.9, hermetic=True) is None
    assert eu_leak_check_months(10, hermetic=True) == 12


@pytest.mark.parametrize(("days", "rate"), [(None, 0.05), (73, 0.25), (365, 0.05), (900, 0.05)])
def test_the_us_leak_rate_is_annualized_over_at_most_a_year(days, rate):
    assert us_leak_rate(5, 100, days) == pytest.approx(rate)
