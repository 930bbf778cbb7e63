"""The third stage from end to end: from compared windows to findings."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Array, IntArray
from models.constants import Z_95
from models.load_slope import SLOPES, LoadSlopes, load_slopes
from twin.core.display import milliseconds
from twin.core.windows import DAY_MS, DISTANCE, Windows, concatenate
from twin.equipment.fault import BASELINE_SHIFT, ELSEWHERE
from twin.equipment.physics import Physics
from twin.pipeline.baseline.compare import compare, residuals
from twin.pipeline.baseline.learning import Earlier
from twin.pipeline.baseline.settings import EVALUATION, UNCERTAINTY
from twin.pipeline.causes import is_equipment
from twin.pipeline.diagnosis.changes import Visit, follow, in_context, over_the_day
from twin.pipeline.diagnosis.evaluation import EXCESS, Evaluation, Evaluations
from twin.pipeline.diagnosis.log import FindingLog
from twin.pipeline.diagnosis.onset import backdate
from twin.pipeline.diagnosis.settings import CHANGES, LASTING
from twin.pipeline.diagnosis.steps import RESIDUAL
from twin.pipeline.diagnosis.support import support
from twin.pipeline.diagnosis.tracker import FindingTracker, is_listed
from twin.pipeline.state import AssetState, Baseline, Recent
from twin.pipeline.stored import StoredRows


def diagnose(
    physics: Physics,
    state: AssetState,
    windows: Windows,
    log: FindingLog,
    visits: Sequence[Visit],
    earlier: Earlier = lambda *_: Windows(),
) -> AssetState:
    """Findings that open, worsen or clear are entered in `log`."""
    baseline, carried = state.baseline, len(state.recent.windows.time_ms)
    assert baseline is not None
    judged, longer, recent = _extend(physics, baseline, windows, state.recent)
    first_end = carried + (-state.judged_windows - 1) % EVALUATION.every
    ends = np.arange(first_end, len(judged), EVALUATION.every)
    state = state.but(recent=recent, judged_windows=state.judged_windows + len(judged) - carried)
    if not len(ends):
        return state
    counts = state.judged_windows - (len(judged) - 1 - ends)
    slopes = _slopes(baseline, longer, ends + len(longer) - len(judged))

    def history() -> Windows:
        stored = _last_steady(earlier, state.learning.start_ms, int(longer.time_ms[0]))
        return _with_earlier(physics, baseline, stored, longer)

    def so_far(start_ms: int | None, end_ms: int | None) -> Windows:
        first_ms = int(windows.time_ms[0])
        stored = earlier(start_ms, first_ms).between(start_ms, first_ms)
        return concatenate([stored, windows.between(start_ms, end_ms)])

    evaluations = Evaluations(physics, baseline, judged, ends, slopes, longer, history)
    return _track(evaluations, state, log, visits, counts, so_far)


def _last_steady(earlier: Earlier, start_ms: int | None, end_ms: int) -> Windows:
    """Enough for the search for steps. Only a machine that has stood still is read far back."""
    wanted, days = 2 * CHANGES.far_history, CHANGES.far_days / 16
    while True:
        first_ms = end_ms - round(days * DAY_MS)
        found = earlier(max(first_ms, start_ms or first_ms), end_ms)
        rows = np.flatnonzero(found["samples.steady"])
        if (
            len(rows) >= wanted
            or days >= CHANGES.far_days
            or first_ms <= (start_ms or first_ms - 1)
        ):
            return found.select(rows[-wanted:])
        days *= 4


def _with_earlier(
    physics: Physics, baseline: Baseline, stored: Windows, longer: Windows
) -> Windows:
    """Stored windows are compared anew, since the baseline may have grown or been made of them."""
    if not len(stored):
        return longer
    stored = compare(physics, baseline, stored, 0.0)
    stored = stored.select(stored["samples.used"] > 0)
    return concatenate([Windows(stored.time_ms, _residuals(physics, baseline, stored)), longer])


def _residuals(physics: Physics, baseline: Baseline, windows: Windows) -> dict[str, Array]:
    return {name + RESIDUAL: each for name, each in residuals(physics, baseline, windows).items()}


def remember(physics: Physics, baseline: Baseline, windows: Windows) -> Recent:
    """What `diagnose` would have kept of these compared windows."""
    return _extend(physics, baseline, windows, Recent())[2]


def _extend(
    physics: Physics, baseline: Baseline, windows: Windows, recent: Recent
) -> tuple[Windows, Windows, Recent]:
    """The recent judged windows with these added, the same of `Recent.longer`, and what to keep."""
    diagnoser = physics.diagnoser(baseline.load_variable, baseline.medians)
    extra_kwh = recent.extra_kwh + np.cumsum(np.nan_to_num(windows["extra_kwh"]))
    is_used = windows["samples.used"] > 0
    used = windows.select(is_used)
    names = (*baseline.scales, *baseline.fits, physics.sampler.energy_point, EXCESS, DISTANCE)
    columns = {name: used[name] for name in names} | diagnoser.history_columns(dict(used.columns))
    columns |= _residuals(physics, baseline, used)
    load = diagnoser.reference.relative_load(dict(used.columns))
    columns["relative_load"] = np.broadcast_to(load, len(used))
    columns["energy_error"] = _energy_error(physics, baseline, used)
    columns["extra_so_far"] = extra_kwh[is_used]

    judged = recent.windows.followed_by(Windows(used.time_ms, columns))
    needed = ("relative_load", DISTANCE, EXCESS, *(name + RESIDUAL for name in baseline.diagnostic))
    longer = recent.longer.followed_by(Windows(used.time_ms, {n: columns[n] for n in needed}))
    kept = max(EVALUATION.span + EVALUATION.every, diagnoser.history_windows)
    return (
        judged,
        longer,
        recent.but(
            windows=StoredRows.of(judged.select(slice(-kept, None))),
            longer=StoredRows.of(
                longer.select(slice(-max(SLOPES.span, CHANGES.history, LASTING.span), None))
            ),
            extra_kwh=float(extra_kwh[-1]),
        ),
    )


def _energy_error(physics: Physics, baseline: Baseline, windows: Windows) -> Array:
    """The standard error of the excess energy that is due to extrapolation."""
    reference = physics.reference(baseline.load_variable, baseline.medians)
    name = reference.input_target or physics.sampler.energy_point
    error = UNCERTAINTY.excess_drift * windows[DISTANCE]
    if name not in baseline.fits or not physics.asset.quantities[name].relative:
        return error
    whole = np.log(windows[f"{name}.high"] / windows[f"{name}.expected"]) / Z_95
    return np.fmax(error, np.sqrt(np.maximum(whole**2 - baseline.fits[name].sigma ** 2, 0.0)))


def _slopes(baseline: Baseline, longer: Windows, ends: IntArray) -> LoadSlopes:
    if not baseline.load_slopes:
        return LoadSlopes(np.empty((len(ends), 0)), np.zeros(len(ends)))
    residuals = np.array([longer[name + RESIDUAL] for name in baseline.load_slopes])
    sigmas = np.array([baseline.fits[name].sigma for name in baseline.load_slopes])
    return load_slopes(residuals, longer["relative_load"], ends, sigmas)


def _left_to_circuits(evaluations: Evaluations, evaluation: Evaluation) -> Evaluation:
    """A unit's residuals follow a faulty circuit's, and can then only show what circuits share."""
    faults, posteriors = evaluations.faults, evaluation.posteriors.items()
    own = {cause: p for cause, p in posteriors if cause in faults and faults[cause].of_unit}
    return evaluation._replace(posteriors=own | {ELSEWHERE: 1.0})


def _track(
    evaluations: Evaluations,
    state: AssetState,
    log: FindingLog,
    visits: Sequence[Visit],
    counts: IntArray,
    windows: Earlier,
) -> AssetState:
    """`counts` has the number of windows judged up to each evaluation; `windows` has these too."""
    asset, supports = evaluations.physics.asset, dict(state.recent.support)
    tracker = FindingTracker(
        state.candidates,
        asset.assessed(),
        evaluations,
        log.numbers,
        state.refuted,
        evaluations.faults,
    )
    departure, baseline_end_ms = state.departure, milliseconds(evaluations.baseline.summary.end)
    refutations = [visit for visit in visits if visit.refuted]
    visits = [visit for visit in visits if not visit.refuted]
    # Support is expensive to work out, so only the last evaluation that gave any is used.
    last: dict[str, tuple[int, Evaluation]] = {}
    for index, departs in enumerate(evaluations.departs):
        if not (departs or departure or tracker.candidates):
            continue
        step = evaluations.step(index, distant=not tracker.opened())
        evaluation, changes = evaluations[index]._replace(step=step), []
        if log.in_circuits(evaluation.time_ms):
            evaluation, changes = _left_to_circuits(evaluations, evaluation), tracker.drop_loss()
        departure = follow(
            departure,
            evaluation,
            counts[index],
            baseline_end_ms,
            BASELINE_SHIFT.name in tracker.opened(),
        )
        evaluation = in_context(evaluations, evaluation, departure, visits)
        evaluation, departure = over_the_day(evaluation, departure)
        failures = log.observed_before(evaluation.time_ms).items() if tracker.candidates else ()
        changes += tracker.drop_explained({cause: seen for cause, seen in failures if seen.points})
        refuted = {each.refuted for each in refutations if each.time_ms <= evaluation.time_ms}
        for cause in (c for c in tracker.opened() if refuted and log.open_id(c) in refuted):
            changes.append(tracker.refute(cause, evaluation))
        changes += tracker.update(evaluation)
        last |= dict.fromkeys(tracker.suspected, (index, evaluation))
        for cause, candidate, change in changes:
            if change == "opened" and log.take_over(cause, candidate):
                continue
            if change == "opened":
                log.count(cause)
                if cause == BASELINE_SHIFT.name and departure and departure.abrupt:
                    candidate.onset_ms = departure.onset_ms
                elif is_equipment(cause) and tracker.opened().keys() == {cause}:
                    since_ms = max(state.learning.until_ms or 0, log.last_end(evaluation.time_ms))
                    backdate(
                        evaluations.physics, evaluations.baseline, candidate, windows, since_ms
                    )
            if cause in last:
                supports[cause] = support(evaluations, *last.pop(cause), cause)
            elif change == "opened" and cause not in supports:  # the cache has just been rebuilt
                supports[cause] = support(evaluations, index, evaluation, cause)
            facts = log.facts(cause, candidate, supports.get(cause), evaluations.baseline)
            log.enter(facts, change, evaluation.time_ms)
    listed = {cause for cause, each in tracker.candidates.items() if is_listed(cause, each)}
    supports |= {cause: support(evaluations, *last[cause], cause) for cause in listed & set(last)}
    recent = state.recent.but(support={c: each for c, each in supports.items() if c in listed})
    return state.but(
        candidates=tracker.candidates, refuted=tracker.refuted, departure=departure, recent=recent
    )
