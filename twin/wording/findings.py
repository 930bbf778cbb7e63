"""Findings in plain words."""

from collections.abc import Callable, Iterable
from typing import Any

from twin.core.display import Display, capitalised, moment
from twin.core.results import Evidence, Finding, FindingEvent
from twin.core.units import METRIC
from twin.equipment.base import Asset
from twin.equipment.fault import EFFICIENCY_LOSS
from twin.pipeline.causes import fault_and_point
from twin.pipeline.circuits import is_shared
from twin.pipeline.diagnosis.log import FindingChange, FindingFacts
from twin.pipeline.diagnosis.settings import SUPPORT
from twin.pipeline.observed import Observed
from twin.pipeline.state import Support
from twin.wording import data, operation, shift

Worded = Callable[[str], Finding | None]
"""Gives a finding, by its id, as it was worded earlier."""


def never_worded(finding_id: str) -> None:
    return None


def worded_in(events: Iterable[FindingEvent], before: Worded = never_worded) -> Worded:
    """Each finding as the last of these events has it, or else as it was `before` them."""
    last = {event.finding.id: event.finding for event in events}
    return lambda finding_id: last.get(finding_id) or before(finding_id)


def word_events(
    asset: Asset, changes: Iterable[FindingChange], display: Display, worded: Worded = never_worded
) -> list[FindingEvent]:
    events = []
    for each in changes:
        finding, time = (
            word_finding(asset.at(each.time_ms), each.finding, display, worded),
            moment(each.time_ms),
        )
        if finding is None:
            raise LookupError(f"The finding {each.finding.id} is open, but is not on record.")
        kind: Any = each.change
        if each.change not in ("opened", "worsened"):
            ending = {"state": "resolved", "resolved": time, "resolution": each.change}
            kind, finding = "resolved", finding.model_copy(update=ending)
        key = f"{finding.id}:{kind}" + (f":{each.finding.worsenings}" if kind == "worsened" else "")
        events.append(
            FindingEvent(
                type=f"finding.{kind}", key=key, asset=asset.id, time=time, finding=finding
            )
        )
    return events


def word_finding(
    asset: Asset, facts: FindingFacts, display: Display, worded: Worded
) -> Finding | None:
    """Without evidence it keeps its earlier wording, and is None if it had none."""
    (name, point), evidence = fault_and_point(facts.cause), facts.evidence
    circuit = facts.part.circuit
    if is_shared(asset, facts) and (
        point
        or asset.part(*facts.part).fault(name).of_unit
        or not facts.id.startswith(f"{asset.id}/{circuit}:")
    ):
        circuit = None
    asset = asset.part(*facts.part)
    fault = asset.fault(name)
    if isinstance(evidence, Support):
        said = _from_support(asset, facts, evidence, display)
    elif evidence:
        said = {
            "confidence": SUPPORT.most_confidence,
            "extra_power_kw": evidence.extra_kw,
            "extra_energy_kwh": evidence.extra_kwh,
        } | (data if name in data.FAULTS else operation).describe(asset, name, evidence, display)
    elif earlier := worded(facts.id):
        said = dict(earlier) | {"resolved": None, "resolution": None}
    else:
        return None
    now: dict[str, Any] = {
        "id": facts.id,
        "fault": name,
        "category": fault.category,
        "state": "suspected" if facts.opened_ms is None else "active",
        "urgency": fault.urgency,
        "point": point,
        "circuit": circuit,
        "onset": moment(facts.onset_ms),
        "opened": None if facts.opened_ms is None else moment(facts.opened_ms),
    }
    if not isinstance(evidence, Observed) and said.get("extra_power_kw") is not None:
        now["extra_energy_kwh"] = facts.extra_kwh or None
    if facts.energy and facts.energy.kwh is not None:
        now |= {
            "extra_energy_kwh": max(facts.energy.kwh, 0.0) or None,
            "extra_power_kw": facts.energy.kw,
        }
    title = _title(asset, facts.cause) + (f", circuit {circuit}" if circuit else "")
    usual = {"title": title, "check": fault.check}
    return Finding.model_validate(usual | said | now)


def _title(asset: Asset, cause: str) -> str:
    name, point = fault_and_point(cause)
    return asset.fault(name).title + (f": {asset.quantities[point].label}" if point else "")


def _check(asset: Asset, cause: str, rivals: Iterable[str]) -> str:
    """With what to check for the rivals that the same visit would settle."""
    fault = asset.fault(fault_and_point(cause)[0])
    return " ".join([fault.check, *(asset.fault(n).check for n in rivals if n in fault.same_visit)])


def _from_support(
    asset: Asset, facts: FindingFacts, support: Support, display: Display
) -> dict[str, Any]:
    evidence = [_evidence(asset, name, support, display) for name in support.departures]
    sentences = [item.text for item in evidence]
    point, unnamed = fault_and_point(facts.cause)[1], facts.cause == EFFICIENCY_LOSS.name
    if support.changed:
        sentences = [shift.explanation(asset, support, display), *sentences]
    elif point and support.sensor_error is not None:
        sentences = [
            f"{data.bias(asset, point, support.sensor_error, display)}: no machine fault "
            "explains the other points as well."
        ]
    elif unnamed:
        more = f"{support.excess * 100:.0f} %"
        sentences.insert(0, f"It uses {more} more energy than it should for its duty.")
    if support.rivals:
        titles = " or ".join(_title(asset, rival).lower() for rival in support.rivals)
        sentences.append(f"It could {'' if unnamed else 'also '}be {titles}.")
    if facts.severity and facts.severity.at_least:
        sentences.append(
            f"At least {100 * facts.severity.low:.0f} % of the charge has gone: the shells hold a "
            "reserve, whose loss does not show."
        )
    if support.separating:
        sentences.append(f"Mapping {' and '.join(support.separating)} would tell which.")
    return {
        "confidence": support.confidence,
        "summary": " ".join(sentences),
        "evidence": evidence,
        "could_also_be": list(dict.fromkeys(fault_and_point(c)[0] for c in support.rivals)),
        "would_separate": support.separating,
        "severity": facts.severity,
        "check": _check(asset, facts.cause, support.rivals),
        "extra_power_kw": support.extra_kw,
        "recalibrate_from": moment(facts.onset_ms) if support.changed else None,
    }


def _evidence(asset: Asset, name: str, support: Support, display: Display) -> Evidence:
    quantity, measured, expected = (
        asset.quantities[name],
        support.measured[name],
        support.expected[name],
    )
    shown = [display.amount(value, quantity.dimension, name) for value in (measured, expected)]
    text = f"{capitalised(quantity.label)} is {shown[0]} where {shown[1]} is expected."
    unit = METRIC[quantity.dimension]
    return Evidence(quantity=name, measured=measured, expected=expected, unit=unit, text=text)
