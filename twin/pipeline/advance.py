"""One step of the pipeline for one asset. It is pure: any chunking gives the same findings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from connectors.series import Series
from twin.core.windows import WINDOW_MS, Windows, concatenate
from twin.equipment.base import Asset
from twin.equipment.physics import Physics
from twin.pipeline.assess import refit
from twin.pipeline.baseline.calibrate import ThinBaseline
from twin.pipeline.baseline.compare import describe
from twin.pipeline.baseline.learning import Earlier, configured_period
from twin.pipeline.circuits import joined, told_once, with_energy
from twin.pipeline.diagnosis.changes import Visit
from twin.pipeline.diagnosis.log import FindingChange, FindingLog, with_resolved
from twin.pipeline.ingest.align import Aligned
from twin.pipeline.ingest.observe import align_parts, observe_aligned
from twin.pipeline.modes import of_mode, through_modes
from twin.pipeline.operation.check import check_operation
from twin.pipeline.record import Learning
from twin.pipeline.state import AssetState, PartKey
from twin.pipeline.timeline import across_meter_changes, as_judged, outdated, stretches


@dataclass(frozen=True, slots=True)
class Step:
    state: AssetState
    windows: Windows
    changes: list[FindingChange]


def advance(
    asset: Asset,
    state: AssetState,
    readings: Mapping[str, Series],
    until_ms: int,
    earlier: Earlier,
    visits: Sequence[Visit] = (),
) -> Step:
    """Consume the metric readings from `state.until_ms` up to `until_ms`, a window's edge.

    `visits` is the asset's service log, where there is one.
    """
    done: list[Windows] = []
    changes: list[FindingChange] = []

    def so_far(start_ms: int | None, end_ms: int | None) -> Windows:
        own = (each.between(start_ms, end_ms) for each in done)
        return concatenate([earlier(start_ms, end_ms), *own])

    if (period := configured_period(asset)) != state.learning.configured:
        step = recalibrate(asset, state, *period)
        state, changes = step.state, step.changes
    for then, own, end_ms in stretches(asset, readings, state.until_ms, until_ms):
        if learnings := outdated(then, state):
            step = _relearn_parts(as_judged(asset, state), state, learnings)
            state, changes = step.state, changes + step.changes
        step = _advance_stretch(then, state, own, end_ms, so_far, visits)
        state, changes = step.state, changes + step.changes
        done.append(step.windows)
    return Step(state, concatenate(done), changes)


def _advance_stretch(
    asset: Asset,
    state: AssetState,
    readings: Mapping[str, Series],
    until_ms: int,
    earlier: Earlier,
    visits: Sequence[Visit],
) -> Step:
    """Up to the asset's next dated change at most."""
    ingested, readings = across_meter_changes(asset, state.ingested, readings)
    state = state if ingested is state.ingested else state.but(ingested=ingested)
    physics = asset.physics()
    aligned, parts = align_parts(physics, state.ingested, readings)
    if parts[None] is aligned:
        log = FindingLog(asset, state.log)
        return _advance_part(physics, state, aligned, until_ms, earlier, log, visits)
    step = _advance_unit(asset, state, parts, until_ms, earlier, visits)
    ingested = step.state.ingested.but(readings=aligned.readings)
    return Step(step.state.but(ingested=ingested), step.windows, step.changes)


def _advance_part(
    physics: Physics,
    state: AssetState,
    aligned: Aligned,
    until_ms: int,
    earlier: Earlier,
    log: FindingLog,
    visits: Sequence[Visit],
) -> Step:
    windows, ingested, signal_changes = observe_aligned(physics, state.ingested, aligned)
    log.enter_observed(signal_changes)
    diagnosed = _diagnosed(state)
    state, judged = through_modes(physics, state, windows, until_ms, earlier, log, visits)
    operated, operation_changes = check_operation(
        physics,
        windows,
        state.operated,
        lambda time_ms: log.open_at(time_ms, diagnosed) | log.in_circuits(time_ms),
    )
    log.enter_observed(operation_changes)
    state = state.but(until_ms=until_ms, ingested=ingested, operated=operated, log=log.logged)
    return Step(state, judged, log.changes)


def _diagnosed(state: AssetState) -> list[str]:
    modes = (state, *state.modes.values())
    return [
        cause for each in modes for cause, candidate in each.candidates.items() if candidate.opening
    ]


def _of_circuit(earlier: Earlier, circuit: str | None) -> Earlier:
    return lambda start_ms, end_ms: earlier(start_ms, end_ms).of_circuit(circuit)


def _advance_unit(
    asset: Asset,
    state: AssetState,
    parts: Mapping[str | None, Aligned],
    until_ms: int,
    earlier: Earlier,
    visits: Sequence[Visit],
) -> Step:
    """The circuits come first, since their faults explain the whole unit's residuals."""
    steps: dict[str | None, Step] = {}
    open_at: list[Callable[[int], set[str]]] = []
    start_ms, end_ms = state.learning.stated
    first = AssetState(
        learning=Learning(start_ms=start_ms, until_ms=end_ms, stated=(start_ms, end_ms))
    )
    for name, circuit in (*asset.circuit_assets().items(), (None, asset.whole())):
        before = state if name is None else state.circuits.get(name, first)
        log = FindingLog(circuit, before.log, name)
        if name is None:
            log.in_circuits = lambda time_ms: set().union(*(each(time_ms) for each in open_at))
        else:
            open_at.append(partial(log.diagnosed_at, diagnosed=_diagnosed(before)))
        own = _of_circuit(earlier, name)
        steps[name] = _advance_part(
            circuit.physics(), before, parts[name], until_ms, own, log, visits
        )

    def of_unit(start_ms: int | None, end_ms: int | None) -> Windows:
        known = earlier(start_ms, end_ms).between(start_ms, end_ms).of_circuit(None)
        return concatenate([known, steps[None].windows.between(start_ms, end_ms)])

    return _merged(asset, state, steps, of_unit)


def _merged(
    asset: Asset, before: AssetState, steps: Mapping[str | None, Step], windows: Earlier
) -> Step:
    if len(steps) == 1:
        return steps[None]
    state, shared, energy = steps[None].state, dict(before.shared), dict(before.circuit_energy)
    told = told_once(asset, shared, (change for step in steps.values() for change in step.changes))
    changes = list(
        with_energy(asset, energy, told, (before.until_ms, state.until_ms or 0), windows)
    )
    state = state.but(
        circuits={name: step.state for name, step in steps.items() if name is not None},
        shared=shared,
        circuit_energy=energy,
        log=with_resolved(state.log, before.log.resolved, changes),
    )
    return Step(state, joined({name: step.windows for name, step in steps.items()}), changes)


def recalibrate(
    asset: Asset, state: AssetState, start_ms: int | None, until_ms: int | None
) -> Step:
    """Drop the baselines and their findings. The next step learns from the period given."""
    start_ms, until_ms = (t and t // WINDOW_MS * WINDOW_MS for t in (start_ms, until_ms))
    learning = Learning(
        start_ms=start_ms,
        until_ms=until_ms,
        configured=configured_period(asset),
        stated=(start_ms, until_ms),
    )
    learnings = dict.fromkeys([None, *state.circuits], learning)
    return _relearn_parts(as_judged(asset, state), state, learnings)


def _relearn_parts(
    asset: Asset, state: AssetState, learnings: Mapping[str | None, Learning]
) -> Step:
    """Of the circuits that are named, and with None of the whole unit."""
    steps = {}
    for name, part in ((None, asset.whole()), *asset.circuit_assets().items()):
        if own := state if name is None else state.circuits.get(name):
            kept = Step(own, Windows(), [])
            steps[name] = _relearn(part, name, own, learnings[name]) if name in learnings else kept
    return _merged(asset, state, steps, lambda *_: Windows())


def _relearn(part: Asset, circuit: str | None, state: AssetState, learning: Learning) -> Step:
    log = FindingLog(part, state.log, circuit)
    for mode, each in {"": state, **state.modes}.items():
        log.part = PartKey(circuit, mode)
        for cause, candidate in each.candidates.items():
            if candidate.opening:
                facts = log.facts(cause, candidate, each.recent.support.get(cause), each.baseline)
                log.enter(facts, "recalibrated", state.until_ms or 0)
    fresh = AssetState(
        until_ms=state.until_ms,
        ingested=state.ingested,
        operated=state.operated.relearning(),
        learning=learning,
        log=log.logged,
    )
    return Step(fresh, Windows(), log.changes)


def rebuild(asset: Asset, state: AssetState, earlier: Earlier) -> Step:
    """Fit the state's cache again, from its record and the stored windows. It needs no readings."""
    then = as_judged(asset, state)

    def fitted(key: PartKey, part: AssetState) -> AssetState:
        if not part.learning.calibrated:
            return part
        circuit, own = then.part(key.circuit), _of_circuit(earlier, key.circuit)
        physics = circuit.in_mode(key.mode).physics()
        return refit(physics, part, lambda *period: of_mode(circuit, key.mode, own(*period)))

    state = state.unfitted()
    try:
        return Step(state.with_each_part(fitted), Windows(), [])
    except ThinBaseline:  # the next step finds so too, and the status says why
        return recalibrate(asset, state, state.learning.start_ms, state.learning.until_ms)


def gather(
    asset: Asset, state: AssetState, readings: Mapping[str, Series], *, described: bool = False
) -> Step:
    """The windows of readings that are not to be judged, such as those of a baseline's files.

    If `described`, they also have what follows from the points, as the stored history has.
    """
    done, last_ms = (
        [],
        max((int(each.time_ms[-1]) for each in readings.values() if len(each.time_ms)), default=0),
    )
    until_ms = (last_ms // WINDOW_MS + 1) * WINDOW_MS
    for then, own, _ in stretches(asset, readings, None, until_ms):
        state, windows = _gather_stretch(then, state, own)
        if described:
            windows = {c: describe(then.part(c).physics(), w) for c, w in windows.items()}
        done.append(joined(windows))
    return Step(state, concatenate(done), [])


def _gather_stretch(
    asset: Asset, state: AssetState, readings: Mapping[str, Series]
) -> tuple[AssetState, dict[str | None, Windows]]:
    unit, readings = across_meter_changes(asset, state.ingested, readings)
    aligned, parts = align_parts(asset.physics(), unit, readings)
    windows, circuits = {}, {}
    for name, part in parts.items():
        before = unit if name is None else state.circuits.get(name, AssetState()).ingested
        windows[name], ingested, _ = observe_aligned(asset.part(name).physics(), before, part)
        if name is None:
            unit = ingested.but(readings=aligned.readings)
        else:
            circuits[name] = AssetState(ingested=ingested)
    return AssetState(ingested=unit, circuits=circuits), windows
