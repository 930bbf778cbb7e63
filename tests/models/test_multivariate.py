import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from models.multivariate import nearest_distances, shrunk_correlation, thinned


def test_points_in_one_cell_become_their_centroid():
    points = np.array([[0.1, 0.1], [0.3, 0.7], [1.5, 0.5]])
    assert thinned(points, 1.0, 9) == pytest.approx(np.array([[0.2, 0.4], [1.5, 0.5]]))


def test_a_grid_is_coarsened_until_few_enough_points_still_cover_all():
    points = np.random.default_rng(0).uniform(0, 10, (2000, 2))
    few = thinned(points, 0.1, 50)
    assert 25 < len(few) <= 50
    assert nearest_distances(points, few).max() < 1.5


def test_points_without_coordinates_are_all_in_one_place():
    points = np.empty((5, 0))
    assert nearest_distances(points, thinned(points, 1.0, 9)).tolist() == 5 * [0]


def test_nearest_distances_are_euclidean_even_far_from_the_origin():
    rng = np.random.default_rng(0)
    points, others = rng.normal(1e7, 1, (5000, 3)), rng.normal(1e7, 1, (20, 3))
    points[0, 0] = np.nan
    expected = cdist(points, others).min(axis=1)
    assert nearest_distances(points, others) == pytest.approx(expected, abs=1e-6, nan_ok=True)


@pytest.mark.parametrize(("samples", "weight"), [(10, 0.4), (990, 0.792)])
def test_a_correlation_is_shrunk_less_with_more_samples(samples, weight):
    row = np.random.default_rng(0).normal(size=samples)
    found = shrunk_correlation(np.array([row, -5 * row]), 0.8, 5)
    assert found == pytest.approx(np.array([[1, -weight], [-weight, 1]]))


def test_one_shared_outlier_makes_no_correlation():
    rows = np.random.default_rng(0).normal(size=(2, 500))
    rows[:, 0] = 1000
    assert abs(shrunk_correlation(rows, 1.0, 0)[0, 1]) < 0.1


@given(st.integers(0, 999))
def test_it_is_positive_definite_with_gaps_copies_and_constant_rows(seed):
    rng = np.random.default_rng(seed)
    rows = np.where(rng.random((5, 20)) < 0.2, np.nan, rng.normal(size=(5, 20)))
    rows[3], rows[4] = rows[0], 0
    found = shrunk_correlation(rows, 0.9, 3)
    assert np.diag(found) == pytest.approx(1)
    assert np.linalg.eigvalsh(found).min() > 0.1
