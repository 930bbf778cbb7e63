import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models import moist_air
from models.errors import ModelError
from models.precooler import effectiveness, rating
from models.precooler.uncertainty import Measured, perturb

TESTED_C = np.array([18.0, 23, 28, 32, 35, 41])


def test_perturbation_adds_linear_effects_in_quadrature():
    assert perturb(lambda a, b: 3 * a - b, Measured(1, 1), Measured(2, 4)) == Measured(1, 5)


@given(st.floats(22, 45), st.floats(10, 80), st.floats(0, 1))
def test_the_exhaust_gives_back_the_air_that_was_cooled(dry, rh, share):
    w = moist_air.humidity_ratio(dry, rh)
    wet = moist_air.wet_bulb(dry, w)
    leaving = effectiveness.leaving_dry_bulb(dry, wet, share)
    exhaust_w = w + effectiveness.evaporation(dry, wet, leaving, 1.0)
    assert moist_air.wet_bulb(leaving, exhaust_w) == pytest.approx(wet, abs=1e-3)
    inferred = effectiveness.dry_bulb_from_exhaust(wet, exhaust_w)
    assert effectiveness.evaporative_effectiveness(dry, wet, inferred) == pytest.approx(
        share, abs=1e-3
    )


@pytest.mark.parametrize(
    "curve",
    [(0.0024, -0.26, 9.3), (-1e-4, 0.04, 1.3), (0, 0.04, 1.3), (-0.002, -0.4, 45), (0.01, -0.1, 2)],
)
def test_the_root_inside_the_tested_range_is_taken(curve):
    fitted = rating.fit_dry_curve(TESTED_C, np.polyval(curve, TESTED_C))
    assert fitted.equivalent_dry_bulb(np.polyval(curve, 30.5)) == pytest.approx(30.5)


def test_scatter_of_the_dry_tests_widens_the_uncertainty():
    power = 0.04 * TESTED_C + 1.3 + 0.02 * (-1) ** np.arange(6)
    result = rating.equivalent_from_performance(
        rating.fit_dry_curve(TESTED_C, power), Measured(2.5)
    )
    assert 0.5 < result.uncertainty < 1


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda: effectiveness.evaporative_effectiveness(25, 25, 25), "no wet-bulb depression"),
        (lambda: effectiveness.evaporative_effectiveness(25, 20, np.nan), "not a number"),
        (lambda: effectiveness.water_use_effectiveness(0.1, 0), "no water"),
        (lambda: rating.fit_dry_curve(TESTED_C[:3], TESTED_C[:3]), "4 different"),
        (lambda: rating.fit_dry_curve(TESTED_C, np.ones(6)), "do not change"),
        (lambda: rating.DryCurve(1, -60, 0, 18, 41).equivalent_dry_bulb(-800), "turns"),
        (lambda: rating.DryCurve(0, 1, 0, 18, 41).equivalent_dry_bulb(70), "wider range"),
        (lambda: rating.DryCurve(1, 1, 0, 18, 41).equivalent_dry_bulb(-5), "wider range"),
        (lambda: rating.equivalent_from_exhaust(*map(Measured, (20, 40, 70))), "on the coil"),
        (lambda: rating.rate(*map(Measured, (45, 5, 30, 1, 0.01))), "no air has"),
    ],
)
def test_an_impossible_input_gives_its_reason(attempt, reason):
    with pytest.raises(ModelError, match=reason):
        attempt()
