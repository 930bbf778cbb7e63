import numpy as np
import pytest

from tests.support.operation import Checked, days

SCREW, SCROLL = 'compressor = "screw"', 'compressor = "scroll"'


def cycling(on, off, keys="", kind="chiller", kw=90.0, minutes=1, hours=24, length=2):
    """`on` and `off` are in minutes."""
    day = days(length, minutes)
    runs = (np.round(day * 1440) % (on + off) >= off) & (day % 1 < hours / 24)
    return Checked(day, {"power": kw * runs}, keys, kind)


@pytest.mark.parametrize(
    ("on", "off", "options", "found"),
    [
        (30, 15, {"keys": SCREW}, True),
        (30, 20, {"keys": SCREW}, False),
        (9, 51, {"keys": SCREW}, True),
        (11, 49, {"keys": SCREW}, False),
        (5, 55, {"keys": SCREW, "hours": 13}, True),
        (5, 55, {"keys": SCREW, "hours": 10}, False),
        (20, 10, {"kw": 55.0}, True),
        (20, 10, {"kw": 45.0}, False),
        (20, 10, {"keys": SCROLL}, False),
        (20, 10, {"minutes": 10}, True),
        (30, 15, {"minutes": 15}, False),
        (20, 10, {"length": 1}, False),
        (10, 10, {"kind": "split"}, False),
        (5, 15, {"kind": "split", "kw": 2.0}, False),
        (3, 17, {"kind": "split", "kw": 2.0}, True),
        (7, 6, {"kind": "split", "kw": 2.0}, False),
        (6, 5, {"kind": "split", "kw": 2.0}, True),
    ],
)
def test_starts_and_run_time_are_held_to_the_compressors_limits(on, off, options, found):
    assert cycling(on, off, **options).has("short_cycling") == found


def test_the_evidence_is_the_starts_and_the_mean_run():
    starts, run = cycling(20, 10, minutes=5).open["short_cycling"].evidence
    assert (starts.measured, starts.expected) == (48, 30)
    assert (run.measured, run.expected) == (pytest.approx(20, abs=0.5), 10)


def test_it_clears_after_three_days_of_long_runs():
    day = days(6, 5)
    power = 90.0 * ((day >= 2) | (np.round(day * 1440) % 30 < 20))
    assert [event[::2] for event in Checked(day, {"power": power}).events] == [
        (2, "opened"),
        (5, "cleared"),
    ]
