import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.pipeline import OFF_CYCLE, assert_same_windows, observed, rig, trend
from twin.equipment.physics import SteadyLimit

SAMPLER = OFF_CYCLE | {"limits": {"outlet": SteadyLimit(1.0)}, "stage_points": ("stage",)}
PHYSICS = rig("running", "stage", "power", "inlet", "outlet", "outdoor", sampler=SAMPLER)


def messy(seed):
    """Two days with stops, changes of stage, bad readings, a stuck point and one that falls out."""
    rng, minutes = np.random.default_rng(seed), np.arange(0, 48 * 60, 5)
    outlet = rng.normal(7, 0.5, len(minutes))
    outlet[rng.integers(0, len(minutes), 20)] = rng.choice([np.nan, 999], 20)
    outlet[(start := rng.integers(300)) : start + 150] = 7
    return trend(
        minutes,
        running=np.repeat(rng.random(48) < 0.8, 12),
        stage=np.repeat(rng.integers(1, 3, 40), 17),
        power=np.repeat(rng.uniform(50, 100, 200), 3),
        inlet=rng.normal(7, 0.1, 50),
        outlet=outlet,
    ) | trend(np.arange(1, rng.integers(600, 3000), 20), outdoor=rng.normal(20, 1, 50))


@settings(max_examples=25)
@given(st.integers(0, 999), st.sets(st.integers(1, 191), min_size=1, max_size=6))
def test_any_chunking_gives_the_same_windows_and_failed_sensors(seed, cuts):
    whole, changes = observed(PHYSICS, messy(seed))
    chunked, chunked_changes = observed(PHYSICS, messy(seed), cuts)
    assert_same_windows(chunked, whole)
    assert chunked_changes == changes


@settings(max_examples=25)
@given(st.integers(0, 999))
def test_every_sample_is_steady_or_rejected_once(seed):
    windows, _ = observed(PHYSICS, messy(seed))
    rejected = sum(windows[name] for name in windows.columns if name.startswith("rejected."))
    assert (windows["samples.steady"] + rejected == windows["samples.read"]).all()
