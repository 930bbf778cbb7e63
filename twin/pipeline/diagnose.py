"""From compared windows to findings."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from models.arrays import Array, IntArray
from twin.core.display import Display
from twin.core.windows import WINDOW_MS, Windows
from twin.equipment.base import EFFICIENCY_LOSS
from twin.equipment.physics import AnyPhysics
from twin.pipeline import reference
from twin.pipeline.cases import Docket, Verdict, benefit_of_doubt, is_equipment, is_listed
from twin.pipeline.causes import UNKNOWN
from twin.pipeline.ledger import Bookkeeper
from twin.pipeline.rests import could_show_at_rest
from twin.pipeline.state import Baseline, Case, Diagnosis, Snapshot, Table
from twin.pipeline.tilts import TILT_WINDOWS, Tilts, recent_tilts
from twin.pipeline.verdicts import (
    EVIDENCE_WINDOWS,
    VERDICT_WINDOWS,
    covariance_at,
    recent_means,
    weigh,
)
from twin.pipeline.wording import describe_case

_KEPT_WINDOWS = EVIDENCE_WINDOWS + VERDICT_WINDOWS
_RESIDUAL = ".residual"
_EXCESS_DRIFT = 0.025


def _energy_error(physics: AnyPhysics, baseline: Baseline, windows: Windows) -> Array:
    """How much of the expected power's interval is due to extrapolation."""
    name = physics.energy_point
    error = _EXCESS_DRIFT * windows["novelty"]
    if name not in baseline.fits or not physics.asset.quantities[name].relative:
        return error
    whole = np.log(windows[f"{name}.high"] / windows[f"{name}.expected"]) / reference.Z_95
    return np.fmax(error, np.sqrt(np.maximum(whole**2 - baseline.fits[name].sigma ** 2, 0.0)))


def _judged(
    physics: AnyPhysics, baseline: Baseline, windows: Windows, diagnosis: Diagnosis
) -> tuple[Windows, float]:
    """The judged windows after those carried over, and the extra energy up to the end."""
    extra_kwh = diagnosis.extra_kwh + np.cumsum(np.nan_to_num(windows["extra_kwh"]))
    used = windows["samples.used"] > 0
    names = (*baseline.scales, *baseline.fits, physics.energy_point)
    columns = {name: windows[name][used] for name in names}
    if physics.memory_windows:
        columns |= physics.clues(
            dict(windows.select(used).columns), baseline.form, baseline.typical
        )
    exposure = physics.exposure(dict(windows.columns), baseline.typical)
    for name in baseline.fits:
        expected = windows[f"{name}.expected"][used]
        columns[name + _RESIDUAL] = reference.residual(physics, name, columns[name], expected)
    columns |= {
        "excess": windows["excess"][used],
        "energy_error": _energy_error(physics, baseline, windows)[used],
        "novelty": windows["novelty"][used],
        "exposure": np.broadcast_to(exposure, len(windows))[used],
        "extra_so_far": extra_kwh[used],
    }
    return _after(diagnosis.recent, Windows(windows.time_ms[used], columns)), float(extra_kwh[-1])


def _after(before: Table, windows: Windows) -> Windows:
    time_ms = np.concatenate([np.array(before.time_ms, np.int64), windows.time_ms])
    columns = {
        name: np.concatenate([before.column(name), v]) for name, v in windows.columns.items()
    }
    return Windows(time_ms, columns)


def _last(windows: Windows, count: int) -> Table:
    tail = windows.select(slice(-count, None))
    values = np.array(list(tail.columns.values()))
    return Table(time_ms=tail.time_ms.tolist(), names=list(tail.columns), values=values)


def _tilts(baseline: Baseline, longer: Windows, ends: IntArray) -> Tilts:
    if not baseline.tilts:
        return Tilts(np.empty((len(ends), 0)), np.zeros(len(ends)))
    residuals = np.array([longer[name + _RESIDUAL] for name in baseline.tilts])
    sigmas = np.array([baseline.fits[name].sigma for name in baseline.tilts])
    return recent_tilts(residuals, longer["exposure"], ends, sigmas)


@dataclass
class _Hearing:
    """The verdicts that fall due in a run of judged windows."""

    physics: AnyPhysics
    baseline: Baseline
    judged: Windows
    ends: list[int]
    tilts: Tilts

    def __post_init__(self) -> None:
        names = [*(name + _RESIDUAL for name in self.baseline.diagnostic), "excess"]
        self.residuals = np.array([self.judged[name] for name in names])
        context = np.array([self.judged[name] for name in ("novelty", "exposure", "energy_error")])
        means = recent_means(np.vstack([self.residuals, context]), np.array(self.ends))
        self.resting = np.isin(self.baseline.diagnostic, list(self.physics.rests))
        # A reading at rest is held, so only the newest counts.
        means[: len(self.resting)][self.resting] = self.residuals[:-1][self.resting][:, self.ends]
        self.means, self.novelty, self.exposure = means[:-3].T, np.nan_to_num(means[-3]), means[-2]
        self.times = (self.judged.time_ms[self.ends] + WINDOW_MS).tolist()
        self.excess_sigma = np.hypot(self.baseline.excess_sigma, np.nan_to_num(means[-1]))
        credit = benefit_of_doubt(self.means[:, -1], self.excess_sigma)
        self.mimicked = could_show_at_rest(self.baseline, self.resting, self.means[:, :-1])
        self.weighed = weigh(
            self.physics, self.baseline, self.means[:, :-1], self.tilts, self.novelty, credit
        )

    def worth_hearing(self) -> list[bool]:
        odd = (self.weighed.healthy < 0.5) | (self.means[:, -1] > self.excess_sigma)
        return list(odd.tolist())

    def verdict(self, index: int) -> Verdict:
        so_far, end = self.judged["extra_so_far"], self.ends[index]
        chances = dict(zip(self.weighed.causes, self.weighed.chances[index].tolist(), strict=True))
        if memory := self.physics.memory_windows:
            history = self.judged.select(slice(max(end + 1 - memory, 0), end + 1))
            chances = dict(self.physics.hindsight(chances, history, self.baseline.form))
        return Verdict(
            time_ms=self.times[index],
            healthy=float(self.weighed.healthy[index]),
            chances={cause: chance for cause, chance in chances.items() if chance > 0.01},
            residuals=self.means[index],
            excess_sigma=self.excess_sigma[index],
            exposure=self.exposure[index] if self.exposure[index] > 0 else 1.0,
            novelty=float(self.novelty[index]),
            extra_kwh=so_far[end]
            - (so_far[end - VERDICT_WINDOWS] if end >= VERDICT_WINDOWS else 0),
            rest=float(np.nansum(self.means[index, :-1][self.resting]))
            if self.mimicked[index]
            else None,
        )

    def pattern(self, cause: str, verdict: Verdict) -> Array:
        pattern = np.zeros(len(verdict.residuals))
        if cause == EFFICIENCY_LOSS.name:
            pattern[-1] = 1 / verdict.residuals[-1]
            return pattern
        known = np.flatnonzero(np.isfinite(verdict.residuals[:-1]) & ~self.resting)
        covariance = covariance_at(self.baseline, verdict.novelty)[np.ix_(known, known)]
        pattern[known] = np.linalg.solve(covariance, verdict.residuals[known])
        return pattern / (pattern[known] @ verdict.residuals[known])

    def begin(self, pattern: Array, verdict: Verdict) -> tuple[int, float]:
        """The change point: from where the windows are nearer the pattern than health."""
        end = self.ends[bisect_left(self.times, verdict.time_ms)]
        first = max(end + 1 - max(EVIDENCE_WINDOWS, self.physics.memory_windows), 0)
        strengths = pattern @ np.nan_to_num(self.residuals[:, first : end + 1])
        onset = end - int(np.argmax(np.cumsum(np.clip(strengths[::-1], -1, 2) - 0.5)))
        so_far = self.judged["extra_so_far"]
        return int(self.judged.time_ms[onset]), so_far[end] - (so_far[onset - 1] if onset else 0)

    def snapshot(self, index: int) -> Snapshot:
        names = list(self.judged.columns)
        recent = slice(max(self.ends[index] + 1 - EVIDENCE_WINDOWS, 0), self.ends[index] + 1)
        values = np.array([self.judged[name][recent] for name in names])
        last = np.array([values.shape[1] - 1])
        means = dict(zip(names, recent_means(values, last), strict=True))
        expected = {}
        for name in self.baseline.fits:
            fitted = reference.to_fitted(self.physics, name, means[name]) - means[name + _RESIDUAL]
            expected[name] = float(reference.from_fitted(self.physics, name, fitted)[0])
        sigmas = np.sqrt(np.diag(covariance_at(self.baseline, self.novelty[index])))
        chances = self.verdict(index).chances
        shown = (*self.baseline.scales, *expected, self.physics.energy_point)
        return Snapshot(
            faults=[c for c, p in chances.items() if p > 0.5 and is_equipment(c) and c != UNKNOWN],
            measured={name: float(means[name][0]) for name in shown},
            expected=expected,
            sigma=dict(zip(self.baseline.diagnostic, sigmas.tolist(), strict=True)),
        )


def diagnose(
    physics: AnyPhysics,
    baseline: Baseline,
    windows: Windows,
    diagnosis: Diagnosis,
    books: Bookkeeper,
    display: Display,
) -> Diagnosis:
    """Findings that open, worsen or clear are entered in `books`."""
    judged, extra_kwh = _judged(physics, baseline, windows, diagnosis)
    carried = len(diagnosis.recent.time_ms)
    first_end = carried + (-diagnosis.judged - 1) % VERDICT_WINDOWS
    ends = list(range(first_end, len(judged), VERDICT_WINDOWS))
    needed = ("exposure", *(name + _RESIDUAL for name in baseline.tilts))
    fresh = Windows(judged.time_ms[carried:], {name: judged[name][carried:] for name in needed})
    longer, cases = _after(diagnosis.longer, fresh), diagnosis.cases
    if ends:
        tilts = _tilts(baseline, longer, np.array(ends) + len(longer) - len(judged))
        cases = _hear(_Hearing(physics, baseline, judged, ends, tilts), cases, books, display)
    return Diagnosis(
        recent=_last(judged, max(_KEPT_WINDOWS, physics.memory_windows)),
        longer=_last(longer, TILT_WINDOWS),
        judged=diagnosis.judged + len(judged) - carried,
        extra_kwh=extra_kwh,
        excess=diagnosis.excess,
        cases=cases,
    )


def _hear(
    hearing: _Hearing, cases: dict[str, Case], books: Bookkeeper, display: Display
) -> dict[str, Case]:
    physics, baseline = hearing.physics, hearing.baseline
    asset = physics.asset
    assessable = {fault.name for fault in asset.faults()} - {g.fault for g in asset.not_assessed()}
    docket = Docket(cases, assessable, hearing.pattern, hearing.begin, books.openings)

    def reword(cause: str, case: Case, index: int) -> None:
        case.snapshot = hearing.snapshot(index)
        name, verdict = books.finding_id(cause, case.finding), hearing.verdict(index)
        case.finding = describe_case(physics, baseline, display, name, cause, case, verdict)

    # Wording is dear, so a finding is worded only for the last verdict that bore it out.
    borne_out: dict[str, int] = {}
    for index, odd in enumerate(hearing.worth_hearing()):
        if not odd and not docket.cases:
            continue
        verdict = hearing.verdict(index)
        changes = docket.hear(verdict)
        borne_out |= dict.fromkeys(docket.suspected, index)
        for cause, case, change in changes:
            if cause in borne_out:
                reword(cause, case, borne_out.pop(cause))
            books.enter(cause, case, change, verdict.time_ms, baseline)
    for cause, case in docket.cases.items():
        if cause in borne_out and is_listed(cause, case):
            reword(cause, case, borne_out[cause])
    return docket.cases
