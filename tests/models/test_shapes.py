import numpy as np
import pytest

from models.shapes import likelihoods

HOURS = np.arange(192) / 4
SHAPES = {"load": 1 + 0.5 * np.sin(HOURS * 2 * np.pi / 24), "steady": np.ones(192)}


@pytest.mark.parametrize("course", [HOURS > 14, HOURS / 48, HOURS >= 0])
@pytest.mark.parametrize("cause", SHAPES)
def test_the_planted_shape_wins_however_it_came_on(cause, course):
    residuals = 2 * course * SHAPES[cause] + np.random.default_rng(1).normal(0.2, 0.15, 192)
    residuals[::7] = np.nan
    found = likelihoods(residuals, SHAPES, 0.15)
    assert found[cause] > 0.95 * sum(found.values())


def test_a_departure_of_two_hours_decides_nothing():
    found = likelihoods(1.5 * (HOURS >= 46), SHAPES, 0.15)
    assert 0.2 < found["load"] / found["steady"] < 5
