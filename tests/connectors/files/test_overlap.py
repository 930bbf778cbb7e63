from pathlib import Path

import numpy as np
import pytest

from connectors.files.names import file_names
from connectors.files.options import FileOptions
from connectors.files.overlap import Overlap, overlaps
from connectors.files.trends import read_trends
from connectors.series import Series

HOUR_MS = 3_600_000
TIMES = np.arange(200) * HOUR_MS
VALUES = (100 + 20 * np.sin(np.arange(200) / 4)).round(2)


def compared(times, values):
    pieces = [(Path("a"), Series(TIMES, VALUES)), (Path("b"), Series(times, values))]
    return sum((found for *_, found in overlaps(pieces)), Overlap())


@pytest.mark.parametrize("decimals", [0, 1, 2])
def test_exports_rounded_differently_agree(decimals):
    assert compared(TIMES[50:], VALUES[50:].round(decimals)) == Overlap(150)


@pytest.mark.parametrize(
    ("shared", "differing", "disagrees"),
    [(200, 20, False), (200, 21, True), (8, 5, False), (8, 6, True)],
)
def test_a_few_corrected_readings_are_no_disagreement(shared, differing, disagrees):
    found = compared(TIMES[-shared:], VALUES[-shared:] + (np.arange(shared) < differing))
    assert (found.differing, found.disagrees) == (differing, disagrees)


@pytest.mark.parametrize(("offset", "disagrees"), [(0, False), (10, False), (30, True)])
def test_loggers_with_other_clocks_are_compared_between_rows(offset, disagrees):
    found = compared(TIMES + 7000, VALUES + offset)
    assert (found.alternates, found.disagrees) == (True, disagrees)


def test_a_finer_export_of_the_same_point_agrees():
    times = np.arange(199 * 12) * HOUR_MS // 12
    found = compared(times, np.interp(times, TIMES, VALUES))
    assert found == Overlap(199)


def test_rows_that_fill_a_gap_contradict_nothing():
    gap = (TIMES > 50 * HOUR_MS) & (TIMES < 90 * HOUR_MS)
    pieces = [(Path(), Series(TIMES[kept], VALUES[kept])) for kept in (~gap, gap)]
    assert list(overlaps(pieces)) == []


@pytest.mark.parametrize(
    ("name", "undated"),
    [
        ("chiller 1.csv", "chiller 1"),
        ("CH-2_2025-06.csv.gz", "CH-2"),
        ("20250601T1200_RTU_12.csv", "RTU_12"),
        ("2025-11-09_to_2025-11-21_north.csv", "north"),
        ("Chiller 3 June 2025 part 2.xlsx", "Chiller 3"),
        ("ch1 01.06.2025.csv", "ch1"),
        ("market.csv", "market"),
    ],
)
def test_a_file_is_known_without_its_period(name, undated):
    assert file_names(Path(name)).undated == undated


def write(path, times):
    path.parent.mkdir(exist_ok=True)
    rows = [f"{np.datetime64(int(time), 'ms').astype('M8[s]')},{n}" for n, time in enumerate(times)]
    path.write_text("\n".join(["Time,kW/ton", *rows]))
    return path


def test_a_column_of_one_file(tmp_path):
    path = write(tmp_path / "north" / "chiller 1 2025-06.csv", TIMES)
    own = [f"{file}/kW/ton" for file in ("Chiller_1", "north", "north/chiller 1", path.name)]
    others = [f"{file}/kW/ton" for file in ("chiller", "chiller 10", "south", "south/chiller 1")]
    assert list(read_trends(path, own + others, FileOptions()).series) == own


@pytest.mark.parametrize("step_ms", [60_000, HOUR_MS, 6 * HOUR_MS])
@pytest.mark.parametrize(
    ("days", "left_out"),
    [
        ([3650], 1),
        ([-19_000], 1),
        ([400, 800, -400], 3),
        ([400, 400.1, 400.2], 3),
        ([400, 400.1, 400.2, 400.3], 0),
        ([-31], 1),
        ([-29], 0),
    ],
)
def test_rows_far_from_all_the_others_are_left_out(tmp_path, step_ms, days, left_out):
    times = 1_750_000_000_000 + np.arange(100) * step_ms
    strays = times[0] + (np.array(days) * 24 * HOUR_MS).astype(int)
    trends = read_trends(write(tmp_path / "a.csv", [*times, *strays]), None, FileOptions())
    assert len(trends.series["kW/ton"].values) == 100 + len(days) - left_out
    assert sum(f"left out {left_out} row" in note for note in trends.notes) == bool(left_out)


@pytest.mark.parametrize("days", [[0, 1, 100, 300], list(range(0, 2000, 40)), [*range(30), 120]])
def test_a_point_that_seldom_reports_keeps_its_rows(tmp_path, days):
    path = write(tmp_path / "a.csv", 1_750_000_000_000 + np.array(days) * 24 * HOUR_MS)
    assert len(read_trends(path, None, FileOptions()).series["kW/ton"].values) == len(days)
