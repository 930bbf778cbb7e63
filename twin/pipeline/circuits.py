"""A unit's findings from those of its circuits: none is told twice, and energy counts once."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from twin.core.circuits import qualified
from twin.core.windows import DAY_MS, Windows
from twin.equipment.base import Asset
from twin.equipment.fault import BASELINE_SHIFT, DATA_GAP
from twin.pipeline.baseline.learning import Earlier
from twin.pipeline.baseline.settings import GROWTH
from twin.pipeline.causes import fault_and_point, is_equipment, sensor_of
from twin.pipeline.diagnosis.log import FindingChange, FindingFacts, unresolved
from twin.pipeline.record import CircuitEnergy, SharedFinding
from twin.pipeline.state import AssetState


def joined(parts: Mapping[str | None, Windows]) -> Windows:
    """The parts have the same times."""
    columns = {
        qualified(c, name): v for c, part in parts.items() for name, v in part.columns.items()
    }
    return Windows(parts[None].time_ms, columns)


def is_shared(asset: Asset, facts: FindingFacts) -> bool:
    """Whether other circuits, or the whole unit, may show the same thing."""
    if point := sensor_of(facts.cause):
        return facts.part.circuit is None or not asset.has(qualified(facts.part.circuit, point))
    return facts.cause in (DATA_GAP.name, BASELINE_SHIFT.name)


def _as_shared(facts: FindingFacts, shared: SharedFinding) -> FindingFacts:
    return replace(facts, id=shared.id, onset_ms=shared.onset_ms, opened_ms=shared.opened_ms)


def told_once(
    asset: Asset, shared: dict[str, SharedFinding], changes: Iterable[FindingChange]
) -> Iterator[FindingChange]:
    """A shared finding is open from the first part that shows it until the last no longer does."""
    for each in sorted(changes, key=lambda c: (c.time_ms, c.finding.part.circuit is not None)):
        facts, circuit = each.finding, each.finding.part.circuit
        known = shared.get(facts.cause) if is_shared(asset, facts) else None
        if known is None:
            if each.change == "opened" and is_shared(asset, facts):
                shared[facts.cause] = SharedFinding(
                    id=facts.id, onset_ms=facts.onset_ms, opened_ms=each.time_ms, circuits=[circuit]
                )
            yield each
            continue
        others = [other for other in known.circuits if other != circuit]
        if each.change == "opened":
            shared[facts.cause] = known.but(circuits=[*others, circuit])
        elif each.change == "worsened":
            if facts.id == known.id:
                yield each
        elif others:
            shared[facts.cause] = known.but(circuits=others)
        else:
            del shared[facts.cause]
            yield replace(each, finding=_as_shared(facts, known))


def _is_of_a_circuit(asset: Asset, facts: FindingFacts) -> bool:
    if facts.part.circuit is None or not is_equipment(facts.cause):
        return False
    return asset.part(*facts.part).fault(fault_and_point(facts.cause)[0]).category == "equipment"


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
    """The circuits' open faults share the unit's extra energy equally.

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
        if _is_of_a_circuit(asset, facts):
            count_until(each.time_ms)
            from_ms = each.time_ms
            if each.change == "opened":
                onset_ms = max(facts.onset_ms, from_ms - GROWTH.period_days * DAY_MS)
                before = None if energy else extra(onset_ms, from_ms)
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
        elif (shared := state.shared.get(facts.cause)) is None:
            kept.setdefault(facts.cause, facts)
        elif facts.part.circuit == shared.circuits[0]:
            kept[facts.cause] = _as_shared(facts, shared)
    return list(kept.values())
