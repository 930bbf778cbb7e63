import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twin.core.windows import WINDOW_MS, Windows, concatenate
from twin.store import assets, windows
from twin.store.database import Store

NAMES = ["power", "power.expected", "samples.read", "rejected.off"]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with Store(tmp_path_factory.mktemp("store"), create=True) as store:
        yield store


@given(st.lists(st.dictionaries(st.sampled_from(NAMES), st.floats(), min_size=1), max_size=8))
def test_windows_with_any_columns_come_back_exactly(store, rows):
    parts = [
        Windows(np.array([n * WINDOW_MS]), {name: np.array([v]) for name, v in row.items()})
        for n, row in enumerate(rows)
    ]
    with store.write() as db:
        assets.asset_number(db, "a")
        windows.delete_windows(db, "a", None, None)
        for part in reversed(parts):
            windows.save_windows(db, "a", part)
        found, expected = windows.read_windows(db, "a", WINDOW_MS), concatenate(parts[1:])
        assert set(windows.read_windows(db, "a", columns=["power"]).columns) <= {"power"}
        assert windows.window_span(db, "a") == ((0, len(rows) * WINDOW_MS) if rows else None)
    assert found.time_ms.tolist() == expected.time_ms.tolist()
    for name in NAMES:
        np.testing.assert_array_equal(found[name], expected[name])
