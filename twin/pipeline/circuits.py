"""A unit's findings from those of its circuits: none is told twice, and energy counts once."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from twin.core.circuits import qualified
from twin.core.windows import DAY_MS, Windows
from twin.equipment.base import Asset
from twin.equipment.fault import BASELINE_SHIFT, DATA_GAP, Fault
from twin.pipeline.baseline.learning import Earlier
from twin.pipeline.causes import fault_and_point, is_equipment, sensor_cause, sensor_of
from twin.pipeline.diagnosis.log import FindingChange, FindingFacts, unresolved
from twin.pipeline.record import CircuitEnergy, SharedFinding
from twin.pipeline.state import AssetState, Support


def joined(parts: Mapping[str | None, Windows]) -> Windows:
    """The parts have the same times."""
    columns = {
        qualified(c, name): v for c, part in parts.items() for name, v in part.columns.items()
    }
    return Windows(parts[None].time_ms, columns)


def _machine_fault(asset: Asset, facts: FindingFacts) -> Fault | None:
    """None for a finding on the data, the baseline or the way that it is run."""
    if not is_equipment(facts.cause):
        return None
    fault = asset.part(*facts.part).fault(fault_and_point(facts.cause)[0])
    return fault if fault.category == "equipment" else None


def is_shared(asset: Asset, facts: FindingFacts) -> bool:
    """Whether other circuits, or the whole unit, may show the same thing."""
    if point := sensor_of(facts.cause):
        return facts.part.circuit is None or not asset.has(qualified(facts.part.circuit, point))
    if facts.cause in (DATA_GAP.name, BASELINE_SHIFT.name):
        return True
    fault = _machine_fault(asset, facts)
    return bool(fault and fault.of_unit)


def _as_shift(circuit: str | None) -> str:
    """In `SharedFinding.circuits`: a part that sees a sensor's error as a shift of its baseline."""
    return f"{circuit or ''}:shift"


def _retold(facts: FindingFacts, cause: str, shared: SharedFinding) -> FindingFacts:
    """One part's facts as those of a shared finding."""
    evidence = facts.evidence
    if cause != facts.cause and isinstance(evidence, Support):
        evidence = evidence.but(changed=None, sensor_error=None, rivals=[], separating=[])
    facts = replace(facts, id=shared.id, cause=cause, evidence=evidence)
    return replace(facts, onset_ms=shared.onset_ms, opened_ms=shared.opened_ms)


def _place(
    shared: Mapping[str, SharedFinding], facts: FindingFacts, opens: bool = False
) -> tuple[str, str | None]:
    """The cause of the shared finding that these facts are part of, and their entry in it."""
    if facts.cause == BASELINE_SHIFT.name:
        entry = _as_shift(facts.part.circuit)
        for cause, each in shared.items():
            if entry in each.circuits or (opens and _is_bias(cause)):
                return cause, entry
    return facts.cause, facts.part.circuit


def _is_bias(cause: str) -> bool:
    return cause == sensor_cause(sensor_of(cause) or "")


def told_once(
    asset: Asset, shared: dict[str, SharedFinding], changes: Iterable[FindingChange]
) -> Iterator[FindingChange]:
    """A shared finding is open from the first part that shows it until the last no longer does.

    Where one circuit finds a shared sensor biased, another may only see that its baseline shifted.
    """
    for each in sorted(changes, key=lambda c: (c.time_ms, c.finding.part.circuit is not None)):
        facts, opens = each.finding, each.change == "opened"
        if not is_shared(asset, facts):
            yield each
            continue
        cause, entry = _place(shared, facts, opens)
        if (known := shared.get(cause)) is None:
            if opens:
                entries = [entry]
                if _is_bias(cause) and (shift := shared.pop(BASELINE_SHIFT.name, None)):
                    entries += map(_as_shift, shift.circuits)
                    renamed = _retold(facts, BASELINE_SHIFT.name, shift)
                    yield FindingChange("renamed", each.time_ms, renamed)
                shared[cause] = SharedFinding(
                    id=facts.id, onset_ms=facts.onset_ms, opened_ms=each.time_ms, circuits=entries
                )
            yield each
            continue
        others = [other for other in known.circuits if other != entry]
        if opens:
            shared[cause] = known.but(circuits=[*others, entry])
        elif each.change == "worsened":
            if facts.id == known.id:
                yield each
        elif others:
            shared[cause] = known.but(circuits=others)
        else:
            del shared[cause]
            yield replace(each, finding=_retold(facts, cause, known))


def _if_shown(energy: CircuitEnergy | None) -> CircuitEnergy | None:
    """No fault saves energy, so a sum under 0 says only that the unit's meter cannot show it."""
    return energy if energy and energy.kwh and energy.kwh > 0 else None


def with_energy(
    asset: Asset,
    energy: dict[str, CircuitEnergy],
    changes: Iterable[FindingChange],
    period_ms: tuple[int | None, int],
    windows: Earlier,
) -> Iterator[FindingChange]:
    """The open faults of the circuits and of the unit share the unit's extra energy equally.

    `windows` gives the whole unit's, those of this period included.
    """
    from_ms = period_ms[0]

    def extra(start_ms: int | None, end_ms: int) -> tuple[float, float] | None:
        """The unit's extra kWh and its run hours; None unless it has been judged."""
        found = windows(start_ms, end_ms)
        if not np.isfinite(found["excess"]).any():
            return None
        return float(np.nansum(found["extra_kwh"])), float(found["run_hours"].sum())

    def count_until(time_ms: int) -> None:
        if not energy:
            return
        kwh, lately = (
            float(np.nansum(windows(from_ms, time_ms)["extra_kwh"])),
            extra(time_ms - DAY_MS, time_ms),
        )
        for finding_id, so_far in energy.items():
            kw = (
                max(lately[0] / lately[1] / len(energy), 0.0) if lately and lately[1] else so_far.kw
            )
            total = None if kw is None else (so_far.kwh or 0.0) + kwh / len(energy)
            energy[finding_id] = CircuitEnergy(kwh=total, kw=kw)

    for each in changes:
        facts = each.finding
        if _machine_fault(asset, facts):
            count_until(each.time_ms)
            from_ms = each.time_ms
            if each.change == "opened":
                before = None if energy else extra(facts.onset_ms, from_ms)
                energy[facts.id] = CircuitEnergy(kwh=before and before[0])
                count_until(from_ms)
            each = replace(each, finding=replace(facts, energy=_if_shown(energy.get(facts.id))))
            if each.change not in ("opened", "worsened"):
                energy.pop(facts.id, None)
        yield each
    count_until(period_ms[1])


def all_unresolved(asset: Asset, state: AssetState) -> list[FindingFacts]:
    """The findings of the whole unit and of its circuits that are open or suspected."""
    found = unresolved(asset.whole(), state)
    for name, circuit in asset.circuit_assets().items():
        found += unresolved(circuit, state.circuits[name], name) if name in state.circuits else []
    kept: dict[str, FindingFacts] = {}
    for facts in found:
        if not (state.circuits and is_shared(asset, facts)):
            kept[facts.id] = replace(facts, energy=_if_shown(state.circuit_energy.get(facts.id)))
            continue
        cause, entry = _place(state.shared, facts, opens=facts.opened_ms is None)
        if (shared := state.shared.get(cause)) is None:
            kept.setdefault(cause, facts)
        elif entry == shared.circuits[0]:
            energy = _if_shown(state.circuit_energy.get(shared.id))
            kept[cause] = replace(_retold(facts, cause, shared), energy=energy)
    return list(kept.values())
