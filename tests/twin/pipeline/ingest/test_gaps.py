"""Points that fail together, outages, and failures that recur."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.pipeline import assert_same_windows, chunks, hours, observed, rig, trend
from twin.pipeline.diagnosis.log import FindingLog
from twin.pipeline.ingest.observe import observe
from twin.pipeline.record import Ingested, Logged

GAP = "data_gap"
POINTS = ("power", "outdoor", "outlet", "coil", "oil")


def lively(days, step=15, seed=0, names=POINTS):
    """The hour of each sample, and points that change in every one."""
    time, rng = np.arange(0, days * 24, step / 60), np.random.default_rng(seed)
    return time, {n: 20 + 80 * (n == "power") + rng.normal(0, 0.1, len(time)) for n in names}


def freeze(time, values, start, end):
    rows = (time >= start) & (time < end)
    values[rows] = values[rows][0]


def found(time, columns, keep=slice(None), cuts=()):
    readings = trend(60 * time[keep], **{name: v[keep] for name, v in columns.items()})
    return observed(rig(*columns), readings, cuts)[1]


def opened(*arguments):
    return [change[1:] for change in found(*arguments) if change[2]]


def logged(physics, readings, cuts=()):
    """Each change of a finding with its evidence, and the findings that are open at the end."""
    carried, log = Ingested(), FindingLog(physics.asset, Logged())
    for chunk in chunks(readings, cuts):
        _, carried, changes = observe(physics, carried, chunk)
        carried = Ingested.model_validate_json(carried.model_dump_json())
        log.enter_observed(changes)
    events = [(hours(c.time_ms), c.finding.id, c.change, c.finding.evidence) for c in log.changes]
    return sorted(events, key=lambda event: event[:3]), log.logged.observed


@pytest.mark.parametrize("step", [5, 15, 60])
@pytest.mark.parametrize("names", [("outdoor", "outlet"), ("outlet", "coil", "oil"), POINTS])
@pytest.mark.parametrize("variant", ["frozen", "silent"])
def test_points_that_fail_together_are_one_gap_that_lists_them(step, names, variant):
    time, columns = lively(10, step, seed=step)
    for name in names:
        freeze(time, columns[name], 48, 120)
        if variant == "silent":
            columns[name][(time >= 48) & (time < 120)] = np.nan
    events, _ = logged(rig(*columns), trend(60 * time, **columns))
    assert [event[1:3] for event in events] == [
        ("rig:data_gap:1", c) for c in ("opened", "cleared")
    ]
    seen = events[-1][3]
    assert (seen.variant, set(seen.points)) == (variant, set(names))
    assert hours(seen.onset_ms) == pytest.approx(48, abs=1)


@pytest.mark.parametrize(("later", "causes"), [(0.25, {GAP}), (0.5, {"outdoor", "outlet"})])
def test_points_freeze_together_if_within_a_window(later, causes):
    time, columns = lively(4)
    freeze(time, columns["outdoor"], 24, 96)
    freeze(time, columns["outlet"], 24 + later, 96)
    assert {cause for cause, _ in opened(time, columns)} == causes


@pytest.mark.parametrize(("later", "causes"), [(2, {GAP}), (2.25, {"coil", "outlet"})])
def test_points_fall_silent_together_if_within_eight(later, causes):
    time, columns = lively(2)
    columns["coil"][time >= 24], columns["outlet"][time >= 24 + later] = np.nan, np.nan
    assert {cause for cause, _ in opened(time, columns)} == causes


def test_a_coarse_point_that_comes_to_rest_makes_no_gap_of_a_stuck_sensor():
    time, columns = lively(3)
    columns["outlet"] = np.where(time < 24, 7 + np.arange(len(time)) % 2, 9.0)
    freeze(time, columns["outdoor"], 24, 72)
    assert opened(time, columns) == [("outdoor", "stuck")]


@pytest.mark.parametrize(("names", "length"), [(("outlet", "coil", "oil"), 12), (POINTS, 6)])
def test_how_long_points_must_freeze(names, length):
    for end, expected in ((length, []), (length + 0.25, [(GAP, "frozen")])):
        time, columns = lively(2)
        for name in names:
            freeze(time, columns[name], 24, 24 + end)
        assert opened(time, columns) == expected


def test_a_point_that_does_not_come_back_with_the_others_is_a_sensor_fault():
    time, columns = lively(3)
    columns["coil"][(time >= 24) & (time < 48)], columns["outlet"][time >= 24] = np.nan, np.nan
    assert found(time, columns) == [
        (29.75, GAP, "silent"),
        (53.75, "outlet", "missing"),
        (55.5, GAP, None),
    ]


@pytest.mark.parametrize(
    ("silences", "is_outage"),
    [
        ([(168.25, 192.25)], True),
        ([(168.25, 192)], False),
        ([(168, 240)], False),
        ([(100, 105.75), (200, 240)], True),
        ([(100, 106), (200, 240)], False),
        ([(day * 24 + 20, day * 24 + (78 if day % 7 == 4 else 30)) for day in range(14)], False),
        ([(120, 168), (288, 336)], False),
    ],
)
def test_an_outage_is_over_a_day_without_data_after_an_unbroken_week(silences, is_outage):
    time, columns = lively(16)
    keep = ~np.any([(time >= start) & (time < end) for start, end in silences], axis=0)
    end = silences[-1][1]
    expected = [(end, GAP, "outage"), (end + 2, GAP, None)] if is_outage else []
    assert found(time, columns, keep) == expected


@pytest.mark.parametrize(("days", "expected"), [(28, [(GAP, "outage")]), (29, [])])
def test_exports_a_month_apart_are_no_outage(days, expected):
    time, columns = lively(40, 60)
    assert opened(time, columns, (time <= 200) | (time >= 200 + 24 * days)) == expected


@pytest.mark.parametrize(("step", "cause"), [(15, GAP), (20, "outlet")])
def test_one_point_that_rests_for_a_few_windows_beside_a_stuck_one_is_no_gap(step, cause):
    time, columns = lively(2, step)
    columns["power"] *= np.resize([1, 2], len(time))
    columns["inlet"] = columns.pop("coil")
    freeze(time, columns["outlet"], 24, 48)
    freeze(time, columns["inlet"], 24, 27.1)
    assert opened(time, columns)[0][0] == cause


def test_points_that_report_on_change_have_no_outage():
    time = np.cumsum(np.resize([0.2, 0.7], 600))
    time[500:] += 48
    assert found(time, {n: v[:600] for n, v in lively(7)[1].items()}) == []


def test_rows_of_zeros_are_told_of_while_they_last():
    time, columns = lively(11)
    columns = {name: values * (time < 200) for name, values in columns.items()}
    assert found(time, columns, cuts=range(880, 920)) == [(224, GAP, "outage")]


@pytest.mark.parametrize(("third", "expected"), [("outdoor", [(224, GAP, "outage")]), ("oil", [])])
def test_a_gateway_that_freezes_while_the_machine_is_off_shows_by_the_weather(third, expected):
    time, columns = lively(11, names=("outlet", "coil", third))
    for values in columns.values():
        freeze(time, values, 199.75, 300)
    assert found(time, columns | {"running": time < 190}, cuts=range(880, 920)) == expected


@pytest.mark.parametrize("first", [72, 1000])
def test_nothing_is_said_of_a_point_before_its_first_reading(first):
    time, columns = lively(5)
    late = trend(60 * time[time >= first], coil=columns.pop("coil")[time >= first])
    windows, changes = observed(rig(*POINTS), trend(60 * time, **columns) | late)
    assert changes == []
    assert [name for name in windows.columns if name.startswith("bad.")] == []


@pytest.mark.parametrize("every", [24, 48, 80])
def test_a_sensor_that_keeps_freezing_is_one_finding(every):
    time, columns = lively(30)
    for start in range(24, 600, every):
        freeze(time, columns["outdoor"], start, start + 14)
    events, still_open = logged(rig(*columns), trend(60 * time, **columns))
    assert [event[2] for event in events] == ["opened"]
    assert still_open["sensor_fault:outdoor:signal"].figures["spells"] == len(range(24, 600, every))


def test_one_that_froze_once_clears_after_three_days():
    time, columns = lively(6)
    freeze(time, columns["outdoor"], 24, 48.25)
    assert found(time, columns)[-1] == (48 + 72, "outdoor", None)


@pytest.mark.parametrize(("pause_days", "hold_days"), [(1, 7), (5, 15), (20, 30), (31, 0)])
@pytest.mark.parametrize("names", [["coil"], ["coil", "oil"]])
def test_the_time_to_recover_grows_with_recurrence(pause_days, hold_days, names):
    time, columns = lively(55)
    second = 30 + 24 * pause_days
    for name in names:
        columns[name][((time > 24) & (time <= 30)) | ((time > second - 6) & (time <= second))] = (
            np.nan
        )
    assert found(time, columns)[-1][0] == second + max(24 * hold_days, 2)


@settings(max_examples=6, deadline=None)
@given(st.integers(0, 9999))
def test_any_chunking_gives_the_same_findings(seed):
    (time, columns), rng = lively(20, 30, seed), np.random.default_rng(seed)
    columns["outdoor"] = np.round(20 + 2 * np.sin(time / 4))
    keep = np.ones(len(time), bool)
    for _ in range(5):
        start, length, how = rng.integers(24, 450), rng.integers(4, 70), rng.integers(4)
        rows = (time >= start) & (time < start + length)
        keep &= ~rows | (how != 3)
        for name in POINTS if how == 2 else rng.choice(POINTS, rng.integers(1, 6), replace=False):
            columns[name][rows] = (columns[name][rows][0], np.nan, 0, 1)[how]
    readings = trend(60 * time[keep], **{name: v[keep] for name, v in columns.items()})
    physics, cuts = rig(*POINTS), set(rng.integers(1, 20 * 96, 25).tolist())
    assert logged(physics, readings, cuts) == logged(physics, readings)
    assert_same_windows(observed(physics, readings, cuts)[0], observed(physics, readings)[0])


def test_a_point_that_falls_silent_during_a_gap_joins_it():
    time, columns = lively(10)
    for name, start in (("outlet", 48), ("coil", 48), ("oil", 70)):
        columns[name][(time >= start) & (time < 120)] = np.nan
    assert opened(time, columns) == [(GAP, "silent")]


def test_a_status_and_a_sensor_that_fall_silent_together_are_a_gap():
    time, columns = lively(10)
    columns["stage"] = np.ones(len(time))
    for name in ("stage", "oil"):
        columns[name][(time >= 48) & (time < 70)] = np.nan
    assert opened(time, columns) == [(GAP, "silent")]
