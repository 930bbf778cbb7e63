"""Detection limits in words: how small a fault would have shown, and where that is not known."""

from typing import NamedTuple

from models.cycle import envelope
from twin.core.display import capitalised, listed
from twin.core.results import AssetReport
from twin.equipment.base import HEATING, Asset
from twin.equipment.fault import EFFICIENCY_LOSS, Fault

_MEASURES = {
    EFFICIENCY_LOSS.name: "extra energy",
    "tower_capability_loss": "capability lost",
    "pad_degradation": "capability lost",
    "high_standby_loss": "more standby loss",
    "low_recovery_efficiency": "recovery efficiency lost",
    "clogged_nozzles": "pre-cooling lost",
    "wasted_water": "more water than it needs",
}
"""As `Severity.measure`, for the faults that the cycle model does not have."""


class DetectionLimit(NamedTuple):
    fault: Fault
    level: float
    measure: str
    """What `level` is a fraction of. Empty if that is not known."""

    @property
    def size(self) -> str:
        """Such as "30 % or more (charge lost)"."""
        return f"{100 * self.level:.0f} % or more" + (f" ({self.measure})" if self.measure else "")


class DetectionLimits(NamedTuple):
    known: list[DetectionLimit]
    unknown: list[Fault]
    """Faults that are assessed, but that no level is sure to have named."""

    @property
    def shown(self) -> str:
        phrases = [f"{each.fault.title.lower()} of {each.size}" for each in self.known]
        if len(phrases) > 1:
            return f"These would have shown: {'; '.join(phrases)}."
        return f"{capitalised(phrases[0])} would have shown." if phrases else ""

    @property
    def unsure(self) -> str:
        titles = listed([fault.title.lower() for fault in self.unknown])
        return titles and f"Assessed with no detection limit, so not ruled out: {titles}."


def _measure(asset: Asset, fault: str) -> str:
    if asset.circuit and fault in envelope.FAULTS:
        return envelope.measure(asset.fault(fault).in_cycle, asset.circuit.water_cooled)
    return _MEASURES.get(fault, "")


def limits_of(asset: Asset, report: AssetReport) -> DetectionLimits:
    """Of the equipment faults that it is not found to have. Empty unless it has been judged."""
    if report.reason or report.status not in ("healthy", "fault") or report.reference != "baseline":
        return DetectionLimits([], [])
    asset = asset.in_mode(HEATING) if report.mode == HEATING else asset
    apart = {gap.fault for gap in report.not_assessed}
    apart |= {finding.fault for finding in report.findings if finding.state != "resolved"}
    faults = [f for f in asset.faults() if f.category == "equipment" and f.name not in apart]
    levels = report.detection_limits
    return DetectionLimits(
        [
            DetectionLimit(f, levels[f.name], _measure(asset, f.name))
            for f in faults
            if f.name in levels
        ],
        [f for f in faults if f.name not in levels],
    )


def limit_in_words(asset: Asset, report: AssetReport, fault: str) -> str:
    """One fault's limit as a sentence, or nothing."""
    return DetectionLimits(
        [each for each in limits_of(asset, report).known if each.fault.name == fault], []
    ).shown
