"""A machine's available capacity in words, for the terminal and the audit report."""

from twin.core.display import Display, capitalised
from twin.core.results import AVAILABLE_CAPACITY, AssetReport
from twin.core.units import Dimension
from twin.equipment.base import Asset
from twin.outbox.parts import is_line_up

_LEAST_SHARE = 0.005
"""A smaller loss would be printed as 0 %."""


def capacity_rows(asset: Asset, report: AssetReport, display: Display) -> list[tuple[str, str]]:
    """Labels and values, at the conditions last judged. Empty if the capacity is not known."""
    available, capacity = report.latest.get(AVAILABLE_CAPACITY), report.capacity
    if available is None or capacity is None:
        return []

    def amount(kw: float) -> str:
        return display.amount(kw, Dimension.POWER, "capacity")

    label = asset.in_mode(report.mode or "").quantities[AVAILABLE_CAPACITY].label
    interval = f"{amount(available.low)} to {amount(available.high)}"
    rows = [(capitalised(label), f"{amount(available.expected)} if healthy ({interval})")]
    if capacity.lost_share is None:
        rows.append(("With its faults", "not known"))
    elif capacity.lost_share >= _LEAST_SHARE and capacity.remaining_kw is not None:
        left = f"{amount(capacity.remaining_kw)}, which is {capacity.lost_share:.0%} less"
        rows.append(("With its faults", left))
    if capacity.load_kw is not None:
        rows.append(("Latest load", amount(capacity.load_kw)))
    if peak := capacity.peak:
        is_of_mode = report.mode and not is_line_up(report.mode)
        label = f"Peak load, {report.mode}" if is_of_mode else "Peak load"
        rows.append((label, f"{amount(peak.load_kw)}, on {display.time(peak.time)}"))
    return rows
