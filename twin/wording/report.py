"""An asset's report, from those of its circuits and modes."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from twin.core.circuits import qualified
from twin.core.display import Display, listed
from twin.core.results import AssetReport, BaselineSummary, Finding, PartReport, Samples
from twin.core.windows import DAY_MS
from twin.equipment.base import HEATING, Asset
from twin.pipeline.baseline.settings import COVERAGE
from twin.pipeline.circuits import all_unresolved
from twin.pipeline.state import WHOLE, AssetState, PartKey
from twin.wording.capacity import greatest_load
from twin.wording.data import contradicted, unheard
from twin.wording.findings import Worded, never_worded, word_finding
from twin.wording.part import part_report
from twin.wording.part import word_baseline as word_baseline
from twin.wording.recalibration import as_advised

_ORDER = {"active": 0, "suspected": 1, "resolved": 2}
_MOST_LINE_UPS = 6


def _findings(asset: Asset, state: AssetState, display: Display, worded: Worded) -> list[Finding]:
    found = [word_finding(asset, facts, display, worded) for facts in all_unresolved(asset, state)]
    found += [worded(finding_id) for _, finding_id in reversed(state.log.resolved)]
    findings = sorted(filter(None, found), key=lambda f: (_ORDER[f.state], f.urgency != "critical"))
    return [as_advised(each, findings) for each in findings]


def report(
    asset: Asset,
    state: AssetState,
    display: Display,
    worded: Worded = never_worded,
    summary: BaselineSummary | None = None,
    now_ms: int = 0,
) -> AssetReport:
    """`worded` has the resolved findings. `summary` saves calling `word_baseline` again.

    `now_ms` is the time that the report speaks of, if that is after the asset's last step.
    """
    findings, now_ms = _findings(asset, state, display, worded), max(now_ms, state.until_ms or 0)
    circuits, reports = asset.circuit_assets(), {}
    for key, part in state.parts().items():
        owner = state if key.circuit is None else state.circuits[key.circuit]
        ran = part.totals.sums.get("run_hours") or part.baseline or key.mode == owner.mode
        if ran and (key.circuit is None or key.circuit in circuits):
            reports[key] = part_report(
                asset.part(*key),
                part if part is owner else part.but(ingested=owner.ingested, log=owner.log),
                [f for f in findings if key.circuit is None or f.circuit in (None, key.circuit)],
                display,
                summary if key == WHOLE else None,
                now_ms,
                has_circuits=key.circuit is None and bool(circuits),
                peak=greatest_load(owner, key.mode),
            )
    whole = reports[shown := _shown(reports, state, None, now_ms)]
    update = {} if list(reports) == [WHOLE] else _of_all_parts(asset, state, reports, shown, now_ms)
    notes = asset.part(*shown).assumptions() if shown.mode == HEATING else asset.assumptions()
    notes += unheard(asset, state.ingested) + whole.notes + update.pop("notes", [])
    notes += contradicted(asset, update.get("bad_readings", whole.bad_readings))
    identity = {"kind": asset.kind, "name": asset.label, "findings": findings, "notes": notes}
    return whole.model_copy(update=update | identity)


def _shown(
    reports: Mapping[PartKey, AssetReport], state: AssetState, circuit: str | None, now_ms: int
) -> PartKey:
    """The mode that it last ran in; or while that is not judged, one that was judged of late."""
    owner = state if circuit is None else state.circuits[circuit]
    last = PartKey(circuit, owner.mode)
    judged = {
        key: part.totals.latest_ms or 0
        for key, part in state.parts().items()
        if key.circuit == circuit and key in reports and part.baseline
    }
    if judged.get(last) or not judged:
        return last
    other = max(judged, key=lambda key: judged[key])
    return other if now_ms - judged[other] <= COVERAGE.other_mode_days * DAY_MS else last


def _mode_name(key: PartKey, reports: Mapping[PartKey, AssetReport]) -> str | None:
    return key.mode or ("cooling" if any(other.mode for other in reports) else None)


def _label(key: PartKey, reports: Mapping[PartKey, AssetReport]) -> str:
    """Such as "Circuit A, heating"."""
    mode = _mode_name(key, reports)
    mode = mode if mode in (None, "cooling", HEATING) else f"line-up {mode}"
    text = ", ".join(filter(None, (key.circuit and f"circuit {key.circuit}", mode)))
    return text[:1].upper() + text[1:]


def _labelled(key: PartKey, reports: Mapping[PartKey, AssetReport]) -> str | None:
    reason, label = reports[key].reason, _label(key, reports)
    return f"{label}: {reason}" if reason and label else reason


def _is_standing_by(part: AssetState, now_ms: int) -> bool:
    """A circuit that is not needed says nothing against the unit."""
    if part.baseline is None:
        return not part.learning.steady_windows and part.learning.until_ms is None
    idle = now_ms - (part.totals.latest_ms or 0) > COVERAGE.longest_off_days * DAY_MS
    return idle and not part.coverage.low_since_ms


def _of_all_parts(
    asset: Asset,
    state: AssetState,
    reports: Mapping[PartKey, AssetReport],
    shown: PartKey,
    now_ms: int,
) -> dict[str, Any]:
    states = state.parts()
    circuits = [
        _shown(reports, state, n, now_ms) for n in state.circuits if n in asset.circuit_assets()
    ]
    working = [key for key in circuits if not _is_standing_by(states[key], now_ms)]
    shortage = states[shown].learning.shortage
    counted = (
        working if working and shortage and shortage.lacking == "targets" else [shown, *working]
    )
    doubted = next((key for key in counted if reports[key].reason), counted[0])
    status = "fault" if reports[shown].status == "fault" else reports[doubted].status
    of_unit = [each for key, each in reports.items() if key.circuit is None]
    limits = _limits(reports[shown], [reports[key] for key in working])
    return {
        "status": status,
        "reason": _labelled(doubted, reports),
        "since": reports[doubted].since if status == "inconclusive" else None,
        "reference": reports[counted[0]].reference,
        "mode": _mode_name(shown, reports),
        "samples": Samples(
            read=sum(each.samples.read for each in of_unit),
            used=sum(each.samples.used for each in of_unit),
            rejected=sum((Counter(each.samples.rejected) for each in of_unit), Counter()),
        ),
        "bad_readings": _bad_readings(asset, reports),
        "run_hours": sum(each.run_hours for each in of_unit),
        "energy_kwh": sum(each.energy_kwh for each in of_unit),
        "not_assessed": asset.joint_gaps(
            reports[shown].not_assessed,
            {k.circuit or "": reports[k].not_assessed for k in circuits},
        ),
        "detection_limits": {} if reports[doubted].reason else limits,
        "notes": list(_notes(reports, states, [*counted, shown])),
        "parts": [
            PartReport(
                circuit=key.circuit,
                mode=_mode_name(key, reports),
                **{
                    name: getattr(each, name)
                    for name in PartReport.model_fields.keys() - {"circuit", "mode"}
                },
            )
            for key, each in reports.items()
        ],
    }


def _limits(whole: AssetReport, circuits: list[AssetReport]) -> dict[str, float]:
    """A fault would have shown if the whole unit, or else every circuit, would have shown it."""
    levels = [each.detection_limits for each in circuits]
    in_all = {
        f: max(e[f] for e in levels) for f in (levels or [{}])[0] if all(f in e for e in levels)
    }
    return in_all | whole.detection_limits


def _bad_readings(
    asset: Asset, reports: Mapping[PartKey, AssetReport]
) -> dict[str, dict[str, int]]:
    found: dict[str, Counter[str]] = {}
    for key, each in reports.items():
        for point, counts in each.bad_readings.items():
            if asset.has(name := qualified(key.circuit, point)):
                found.setdefault(name, Counter()).update(counts)
    return {name: dict(counts) for name, counts in found.items()}


def _notes(
    reports: Mapping[PartKey, AssetReport],
    states: Mapping[PartKey, AssetState],
    told: list[PartKey],
) -> Iterator[str]:
    """On the circuits and modes that are not judged, and that the status does not speak of."""
    learning = {}
    for key, each in reports.items():
        if key not in told and states[key].baseline is None and each.reason:
            if key.mode not in ("", HEATING) and not states[key].learning.shortage:
                learning[key.mode] = each.run_hours
            else:
                yield _labelled(key, reports) or ""
        if key.circuit is not None and each.baseline:
            yield from (f"{_label(key, reports)}: {text}" for text in each.baseline.warnings)
    if learning:
        most = sorted(learning, key=lambda mode: -learning[mode])
        names = [f"{mode} ({learning[mode]:,.0f} h)" for mode in most[:_MOST_LINE_UPS]]
        names += [f"{len(most) - len(names)} more"] if len(most) > len(names) else []
        yield f"Line-ups that have run too little to be judged yet: {listed(names)}."
