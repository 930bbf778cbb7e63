"""A tiny equipment kind, and hand-made inputs for each stage of the pipeline.

The stages' tests build pipeline objects only through these helpers. Times count from `START_MS`.
"""

from collections import Counter
from itertools import count, pairwise
from typing import Any, NamedTuple

import numpy as np

from connectors.series import Series
from models.load_slope import LoadSlopes
from models.regression import Term
from models.sequences import forward_fill
from models.signature import Signature
from twin.core.display import moment
from twin.core.points import Quantity
from twin.core.results import BaselineSummary
from twin.core.units import Conversion, Dimension
from twin.core.windows import DAY_MS, HOUR_MS, MINUTE_MS, WINDOW_MS, Windows, concatenate
from twin.equipment.base import Asset, Point
from twin.equipment.fault import BASELINE_SHIFT, EFFICIENCY_LOSS, SENSOR_FAULT, Fault
from twin.equipment.physics import Deriver, Diagnoser, Physics, Reference, Sampler, Target
from twin.pipeline.baseline.compare import compare
from twin.pipeline.causes import fault_and_point
from twin.pipeline.diagnosis.diagnose import diagnose, remember
from twin.pipeline.diagnosis.evaluation import Evaluation, Evaluations
from twin.pipeline.diagnosis.log import FindingLog
from twin.pipeline.diagnosis.tracker import FindingTracker, is_listed
from twin.pipeline.diagnosis.weighing import weigh
from twin.pipeline.ingest.observe import observe
from twin.pipeline.record import Ingested
from twin.pipeline.state import AssetState, Baseline, TargetFit
from twin.pipeline.stored import StoredRows

START_MS = 20_000 * DAY_MS
TEMPERATURES = ("outlet", "coil", "oil", "shell", "bearing")
"""The rig's targets, with `power` and `off_offset`."""


def _temperature(moves, repeatability=0.0):
    return Quantity("temperature", Dimension.TEMPERATURE, -50, 150, moves, repeatability)


QUANTITIES = {
    "running": Quantity("run status", Dimension.NUMBER, 0, 1, "steps"),
    "stage": Quantity("stage", Dimension.NUMBER, 0, 4, "steps"),
    "load": Quantity("load", Dimension.PERCENT, 0, 200, "steps"),
    "draw": Quantity("draw", Dimension.WATER_FLOW, 0, 10, "steps", intermittent=True),
    "power": Quantity("power", Dimension.POWER, 0, 1000, "load", 0.01, relative=True),
    "pressure": Quantity("pressure", Dimension.PRESSURE, 0, 5000, "load", relative=True),
    "humidity": Quantity("humidity", Dimension.PERCENT, 0, 100, "daily"),
    "outdoor": _temperature("weather", 0.3),
    "inlet": _temperature("seldom"),
    **dict.fromkeys(TEMPERATURES, _temperature("load", 0.1)),
    "off_offset": Quantity("off-cycle offset", Dimension.DIFFERENCE),
}
OFF_CYCLE = {"off_cycle_pairs": {"off_offset": ("outlet", "inlet")}}
"""For `rig(sampler=...)`."""


class Rig(Asset):
    own_faults: Any
    own_physics: Any

    quantities = QUANTITIES
    point_names = tuple(name for name in QUANTITIES if name != "off_offset")
    all_faults = (SENSOR_FAULT, EFFICIENCY_LOSS)

    def faults(self):
        return (*self.own_faults, *self.all_faults)

    def physics(self):
        return self.own_physics(self)


class RigSampler(Sampler):
    def running(self, samples):
        return samples.get("running", np.ones(len(next(iter(samples.values())))))


class RigReference(Reference):
    """Each target is a constant, plus a slope against the outdoor temperature if that is mapped."""

    conditions = {"outdoor": 5.0, "inlet": 5.0, "load": 25.0}  # noqa: RUF012

    def targets(self, columns):
        terms = {"outdoor": Term(columns["outdoor"] - 20, 0, 1)} if "outdoor" in columns else {}
        floors = {**dict.fromkeys((*TEMPERATURES, "off_offset"), 0.3), "power": 0.01}
        return {name: Target(terms, f, drift=f) for name, f in floors.items() if name in columns}

    def excess(self, columns, expected):
        return columns["power"] / expected["power"] - 1 if "power" in expected else None

    def relative_load(self, columns):
        return columns["load"] / 50 if "load" in columns else 1.0


class ShiftingRig(Rig):
    all_faults = (*Rig.all_faults, BASELINE_SHIFT)


_serial = count()


def rig(*points, faults=(), sampler=(), deriver=(), reference=(), diagnoser=(), kind=Rig):
    """The physics of a rig with these points. Four arguments override members of its interfaces."""

    class RigPhysics(Physics):
        sampler_class = type("Sampler", (RigSampler,), dict(sampler))
        deriver_class = type("Deriver", (Deriver,), dict(deriver))
        reference_class = type("Reference", (RigReference,), dict(reference))
        diagnoser_class = type("Diagnoser", (Diagnoser,), dict(diagnoser))

    mapped = {name: Point(name, "", Conversion()) for name in points}
    # Hypotheses are cached by asset, and the overrides are no part of one.
    name = f"rig {next(_serial)}"
    own = {"own_faults": faults, "own_physics": RigPhysics}
    return kind(kind="rig", id="rig", name=name, points=mapped, **own).physics()


def fault(name, needs=(), **effects):
    """Its effects are pairs of a shift and a spread, or a shift that is known to a tenth."""
    pairs = {q: e if isinstance(e, tuple) else (e, abs(e) / 10) for q, e in effects.items()}
    return Fault(
        name=name,
        title=name,
        check="",
        needs=(needs,),
        signatures=lambda reference: [Signature(pairs)],
        action=f"repair_{name}",
        action_title="",
    )


def _columns(length, columns):
    return {name: np.resize(np.array(values, float), length) for name, values in columns.items()}


def hours(time_ms):
    return (time_ms - START_MS) / HOUR_MS


# Ingest


def trend(minutes, **columns):
    """Readings at these minutes. A column that is too short is repeated."""
    time_ms = START_MS + np.round(np.array(minutes) * MINUTE_MS).astype(np.int64)
    return {name: Series(time_ms, v) for name, v in _columns(len(time_ms), columns).items()}


def chunks(readings, cuts):
    """The readings, cut at the starts of these quarter-hours."""
    edges = [0, *(START_MS + cut * WINDOW_MS for cut in sorted(cuts)), 2**60]
    for period in pairwise(edges):
        rows = {name: slice(*np.searchsorted(s.time_ms, period)) for name, s in readings.items()}
        yield {n: Series(s.time_ms[rows[n]], s.values[rows[n]]) for n, s in readings.items()}


def observed(physics, readings, cuts=()):
    """The windows, and each sensor's failures and recoveries as (hour, point, flaw or None)."""
    carried, parts, failed, changes = Ingested(), [], set(), []
    for chunk in chunks(readings, cuts):
        part, carried, new = observe(physics, carried, chunk)
        carried = Ingested.model_validate_json(carried.model_dump_json())
        parts.append(part)
        for time_ms, cause, signal in sorted(new, key=lambda change: change[:2]):
            point = fault_and_point(cause)[1] or cause
            if (point in failed) != bool(signal):
                failed ^= {point}
                changes.append((hours(time_ms), point, signal and signal.variant))
    return concatenate(parts), changes


def assert_same_windows(found, expected):
    np.testing.assert_array_equal(found.time_ms, expected.time_ms)
    for name in found.columns.keys() | expected.columns.keys():
        np.testing.assert_allclose(found[name], expected[name], atol=1e-9, err_msg=name)


# Baseline


def steady(length, every=1, **columns):
    """Steady windows of three samples, `every` quarter-hours apart. Short columns are repeated."""
    sums = {"samples.read": 3, "samples.steady": 3, "run_hours": 0.25}
    values = _columns(length, sums | columns)
    if "power" in values:
        values["energy_kwh"] = values["power"] / 4
    return Windows(START_MS + every * WINDOW_MS * np.arange(length), values)


def unit_baseline(physics, drift=0.0, **changes):
    """Temperatures are 0 ± 1 K, so that a reading is its residual in sigmas. Power is 10 kW.

    It was fitted at 20 °C outdoors, has an excess energy of 0 ± 1 %, and no sensor can be biased.
    """
    names = (*physics.asset.points, *physics.sampler.off_cycle_pairs)
    diagnostic = [name for name in names if name in (*TEMPERATURES, "off_offset")]
    terms = {"outdoor": 0.0} if "outdoor" in names else {}
    fit = TargetFit(
        constant=0,
        coefficients=terms,
        sigma=1,
        mean_sigma=1,
        drift=drift,
        covariance_factor=np.zeros((1, 1 + len(terms))),
    )
    fits = dict.fromkeys(diagnostic, fit)
    if "power" in names:
        fits["power"] = fit.but(constant=np.log(10), sigma=0.01, mean_sigma=0.01, drift=0.0)
    start = moment(START_MS)
    return Baseline(
        summary=BaselineSummary(start=start, end=start, steady_hours=0, accuracy={}, conditions={}),
        points=list(physics.asset.points),
        first_fits=None,
        limits=None,
        load_variable="",
        medians={},
        scales=dict.fromkeys(terms, 5.0),
        seen=np.full((1, len(terms)), 4.0),
        fits=fits,
        diagnostic=diagnostic,
        covariance=np.eye(len(diagnostic)),
        excess_sigma=0.01,
        biases={},
        examples=StoredRows(),
        load_slopes={},
    ).but(**changes)


def compared(physics, baseline, windows):
    return compare(physics, baseline, windows, 0.0)


# Diagnosis


def weighed(physics, baseline, means, slopes=(), leverage=1.0, distance=0.0, health_factor=1.0):
    """The posteriors of one evaluation, by cause and "healthy". Empty if none was weighed."""
    found = weigh(
        physics,
        baseline,
        np.array([means], float),
        LoadSlopes(np.array([slopes], float), np.array([leverage])),
        np.array([distance], float),
        np.array([health_factor]),
    )
    posteriors = dict(zip(found.causes, found.present[0].tolist(), strict=True))
    return posteriors and posteriors | {"healthy": float(found.healthy[0])}


def evaluated(physics, baseline, windows):
    """`Evaluations` with a single one, which ends at the last of these steady windows."""
    recent = remember(physics, baseline, compared(physics, baseline, windows)).windows
    judged = Windows(np.array(recent.time_ms), recent.columns())
    no_slopes = LoadSlopes(np.empty((1, 0)), np.zeros(1))
    return Evaluations(physics, baseline, judged, np.array([len(judged) - 1]), no_slopes, judged)


def concluding(posteriors):
    """For `rig(diagnoser=...)`: one that overrules the weighing with these posteriors."""
    return {"history_windows": 1, "reweigh": lambda *_: posteriors}


def diagnosed(physics, baseline, windows, cuts=(), visits=()):
    """The changes of findings over these steady windows, cut before the given rows."""
    state = AssetState(baseline=baseline)
    log = FindingLog(physics.asset, state.log)
    for rows in pairwise(sorted({0, *cuts, len(windows)})):
        part = compare(physics, baseline, windows.select(slice(*rows)), state.last_excess)
        excess = forward_fill(part["excess"], state.last_excess)[-1]
        state = diagnose(physics, state, part, log, visits).but(last_excess=excess)
    return log.changes


def hourly(length, posteriors=(), healthy=0.0, excess=0.0, residuals=(), **fields):
    """So many equal evaluations. Unless `residuals` says otherwise, `outlet` is 1 K off."""
    usual = {"excess_sigma": 0.01, "relative_load": 1.0, "distance": 0.0, "extra_kwh": 0.0}
    residuals = {"outlet": 1.0, "excess": excess} | dict(residuals)
    return length * [Evaluation(0, healthy, dict(posteriors), residuals, **usual | fields)]


class _History:
    """Every fault began at its first sign, and its residuals count in proportion to their size."""

    def weights(self, cause, evaluation):
        names = [n for n in evaluation.residuals if (n == "excess") == (cause == "efficiency_loss")]
        return dict.fromkeys(names, 1 / sum(evaluation.residuals[name] for name in names))

    def onset(self, cause, evaluation):
        return evaluation.time_ms, 0.0


class Tracked(NamedTuple):
    changes: list
    """Each as (hour, cause, change). The first evaluation is at hour 1."""
    listed: set
    """The causes that are open or shown as suspected at the end."""
    candidates: dict


def tracked(evaluations, cuts=()):
    """The points can show "leak", "fouling", a loss and a sensor fault, and no other fault."""
    assessable = {"leak", "fouling", EFFICIENCY_LOSS.name, SENSOR_FAULT.name}
    openings, changes = Counter(), []
    tracker = FindingTracker({}, assessable, _History(), openings)
    for hour, evaluation in enumerate(evaluations, 1):
        if hour in cuts:
            tracker = FindingTracker(tracker.candidates, assessable, _History(), openings)
        now = evaluation._replace(time_ms=START_MS + hour * HOUR_MS)
        for cause, _, change in tracker.update(now):
            openings[cause] += change == "opened"
            changes.append((hour, cause, change))
    listed = {cause for cause, each in tracker.candidates.items() if is_listed(cause, each)}
    return Tracked(changes, listed, tracker.candidates)
