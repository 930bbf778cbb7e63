from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.sequences import forward_fill
from tests.support.pipeline import assert_same_windows, compared, rig, steady, unit_baseline
from twin.core.windows import DISTANCE, concatenate
from twin.pipeline.baseline.compare import compare
from twin.pipeline.state import StaleFit

PHYSICS = rig("outdoor", "outlet", "power")
BASELINE = unit_baseline(PHYSICS, drift=0.5)


def healthy(length, **columns):
    return steady(length, **{"outdoor": 20, "outlet": 0, "power": 10} | columns)


def test_windows_are_judged_up_to_20_kelvin_from_the_baseline():
    windows = compared(PHYSICS, BASELINE, healthy(4, outdoor=[20, 39.5, 40.5, np.nan]))
    assert windows[DISTANCE] == pytest.approx([0, 3.9, np.nan, np.nan], nan_ok=True)
    assert windows["samples.used"].tolist() == [3, 3, 0, 0]
    assert windows["rejected.outside_baseline"].tolist() == [0, 0, 3, 0]
    assert windows["rejected.incomplete"].tolist() == [0, 0, 0, 3]


def test_intervals_widen_with_the_distance():
    windows = compared(PHYSICS, BASELINE, healthy(2, outdoor=[20, 30]))
    assert windows["outlet.high"] == pytest.approx([1.96, 1.96 * 2**0.5], rel=1e-3)
    assert windows["outlet.low"] == pytest.approx(-windows["outlet.high"])


def test_the_excess_is_kept_between_a_tenth_and_ten_times_the_healthy_energy():
    windows = compared(PHYSICS, BASELINE, healthy(4, power=[0.5, 1.5, 95, 500]))
    assert windows["excess"] == pytest.approx([-0.9, -0.85, 8.5, 9])


def test_a_transient_is_priced_at_the_last_excess_known():
    windows = healthy(2, power=[12.5, 20], **{"samples.steady": [3, 0]})
    assert compared(PHYSICS, BASELINE, windows)["extra_kwh"] == pytest.approx([2.5 / 4, 4 / 4])


def test_an_idle_window_has_no_run_hours():
    idle = {"exclusions": lambda self, columns, expected: {"idle": columns["power"] < 1}}
    physics = rig("outdoor", "outlet", "power", reference=idle)
    assert compared(physics, BASELINE, healthy(2, power=[10, 0.5]))["run_hours"].tolist() == [
        0.25,
        0,
    ]


@pytest.mark.parametrize(
    "change",
    [
        {"scales": {"renamed": 5.0}},
        {"fits": {"outlet": BASELINE.fits["outlet"].but(coefficients={"renamed": 1.0})}},
        {"fits": {"renamed": BASELINE.fits["outlet"]}},
    ],
)
def test_a_baseline_of_other_conditions_terms_or_targets_is_refused(change):
    with pytest.raises(StaleFit, match="renamed"):
        compared(PHYSICS, BASELINE.but(**change), healthy(1))


@given(st.integers(0, 999), st.sets(st.integers(1, 39), max_size=4))
def test_any_chunking_gives_the_same_comparison(seed, cuts):
    rng = np.random.default_rng(seed)
    windows = healthy(40, outdoor=rng.uniform(0, 60, 40), power=rng.uniform(5, 20, 40))
    parts, excess = [], 0.0
    for rows in pairwise(sorted({0, *cuts, 40})):
        part = compare(PHYSICS, BASELINE, windows.select(slice(*rows)), excess)
        excess = forward_fill(part["excess"], excess)[-1]
        parts.append(part)
    assert_same_windows(concatenate(parts), compared(PHYSICS, BASELINE, windows))
