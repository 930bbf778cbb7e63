"""Measured against expected over the last days: of the whole unit, its circuits and its modes."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from twin.core.circuits import qualified
from twin.core.display import Display, capitalised, rounded
from twin.core.results import AssetReport, Finding, PartReport
from twin.core.windows import DAY_MS, MODE, Windows
from twin.equipment.base import Asset
from twin.outbox.parts import (
    COOLING,
    UNKNOWN_LINE_UP,
    current_parts,
    is_line_up,
    part_label,
    window_modes,
)
from twin.reporting.plots.machine import key_quantities
from twin.reporting.quantities import amounts

RECENT_DAYS = 7
_OF_EACH_CIRCUIT = ("power", "condenser_approach", "evaporator_approach", "subcooling", "superheat")
"""What a technician would take at each circuit. Those that a circuit lacks are left out."""


class PerformanceRow(NamedTuple):
    label: str
    measured: str
    expected: str
    healthy_range: str
    level: str
    """Against the range: high, low or normal."""


class PartRow(NamedTuple):
    label: str
    status: str | None
    """None for a mode that it has left: a finding is of a circuit or the unit, not of a mode."""
    note: str
    last_judged: str
    baseline: str
    run_hours: str


def _rows(
    asset: Asset,
    circuit: str | None,
    names: Iterable[str],
    windows: Windows,
    findings: Sequence[Finding],
    display: Display,
) -> Iterator[PerformanceRow]:
    """`windows` are those of the circuit, in the mode of `asset`."""
    judged = windows.time_ms[windows["samples.used"] > 0]
    if not judged.size:
        return
    active = [f for f in findings if f.state == "active" and f.category != "operation"]
    onsets = [f.onset.timestamp() * 1000 for f in active]
    start_ms = min(max([judged[-1] - RECENT_DAYS * DAY_MS, *onsets]), judged[-1])
    recent = windows.between(int(start_ms), None)
    for name in dict.fromkeys(names):
        values = np.array([recent[name + part] for part in ("", ".expected", ".low", ".high")])
        known = np.isfinite(values).all(axis=0)
        if known.any():
            means = values[:, known].mean(axis=1)
            measured, expected, low, high = amounts(asset, display, name, *means)
            level = "low" if means[0] < means[2] else "high" if means[0] > means[3] else "normal"
            label = asset.quantities[qualified(circuit, name)].label
            yield PerformanceRow(label, measured, expected, f"{low} to {high}", level)


def performance(
    asset: Asset, report: AssetReport, windows: Windows, display: Display
) -> list[PerformanceRow]:
    """Means over the last days judged in the report's mode, and since its latest fault began."""
    mode, rows = report.mode or COOLING, list[PerformanceRow]()
    for circuit in (None, *asset.circuit_assets()):
        own = windows.of_circuit(circuit)
        if MODE in own.columns:
            own = own.select(np.array([each == mode for each in window_modes(asset, own)], bool))
        findings = [f for f in report.findings if circuit is None or f.circuit in (None, circuit)]
        names = [*asset.headline, *key_quantities(asset, report)]
        if circuit is not None:
            still_open = (f for f in findings if f.state != "resolved" and f.circuit)
            names = [*_OF_EACH_CIRCUIT, *(e.quantity for f in still_open for e in f.evidence[:2])]
        rows += _rows(asset.in_mode(mode), circuit, names, own, findings, display)
    return rows


def part_rows(report: AssetReport, display: Display) -> list[PartRow]:
    """Empty for a machine of one circuit that has only had one mode."""
    has_circuits = any(part.circuit for part in report.parts)
    is_plant = any(is_line_up(part.mode) for part in report.parts)

    def row(part: PartReport) -> PartRow:
        label = part_label(part)
        if is_plant and part.mode == COOLING:
            label = capitalised(UNKNOWN_LINE_UP)
        if has_circuits and part.circuit is None:
            label = ", ".join(filter(None, ("Whole unit", label.lower())))
        status = "learning" if part.status == "fault" and not part.baseline else part.status
        has_left = part.mode != report.mode and part.baseline is not None
        baseline = part.baseline
        return PartRow(
            label,
            None if has_left else status,
            "" if has_left or (part.reason or "") in (report.reason or "") else part.reason or "",
            display.time(part.latest_time) if part.latest_time else "never",
            f"{baseline.steady_hours:,.0f} steady hours" if baseline else "none yet",
            rounded(part.run_hours),
        )

    return [row(part) for part in current_parts(report)]
