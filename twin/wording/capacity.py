"""What is left of a machine's capacity, and whether that covers the peak load."""

import math
from collections.abc import Sequence

from twin.core.display import Display, listed, moment
from twin.core.results import AVAILABLE_CAPACITY, CapacityReport, Finding, PeakLoad
from twin.core.units import Dimension
from twin.equipment.base import HEATING
from twin.pipeline.baseline.expectation import AnyReference
from twin.pipeline.peak import LATEST_LOAD, Peak, peak_in
from twin.pipeline.record import Totals
from twin.pipeline.state import AssetState

_LEAST_SHORTFALL = 0.03
"""Of the peak load. A building's mass makes up for less, and no meter shows it. Our estimate."""


def _lost_share(reference: AnyReference, faults: Sequence[Finding]) -> float | None:
    """Faults of one circuit compound, and circuits add up. None if no fault's effect is known."""
    left: dict[str | None, float] = {}
    for fault in faults:
        if fault.severity and (change := fault.severity.capacity_change) is not None:
            left[fault.circuit] = left.get(fault.circuit, 1.0) * min(max(1 + change, 0.0), 1.0)
    if faults and not left:
        return None
    in_circuits = sum(
        reference.share_of(circuit) * (1 - share) for circuit, share in left.items() if circuit
    )
    return round(1 - left.get(None, 1.0) * (1 - in_circuits), 4)


def _warning(peak: PeakLoad, faults: Sequence[Finding], display: Display) -> str | None:
    if peak.remaining_kw is None or peak.remaining_kw >= (1 - _LEAST_SHORTFALL) * peak.load_kw:
        return None
    left, load = (
        display.amount(kw, Dimension.POWER, "capacity") for kw in (peak.remaining_kw, peak.load_kw)
    )
    titles = listed([fault.title[0].lower() + fault.title[1:] for fault in faults])
    return (
        f"It would not cover the peak load of {display.time(peak.time)} again: with its open "
        f"faults ({titles}) it can deliver about {left} in those conditions, and the load was "
        f"{load}. Repair it before such weather returns."
    )


def greatest_load(owner: AssetState, mode: str) -> Peak:
    """In heating, or else in cooling by any line-up, since they all serve one building."""
    peaks = [
        peak_in(values)
        for name, state in {"": owner, **owner.modes}.items()
        if state.baseline and (name == HEATING) == (mode == HEATING)
        for values in (state.totals.load, state.baseline.medians)
    ]
    return max(peaks, default=Peak())


def capacity_report(
    reference: AnyReference, totals: Totals, seen: Peak, faults: Sequence[Finding], display: Display
) -> CapacityReport | None:
    """`seen` is the greatest load, and `faults` are the open faults of the equipment."""
    if AVAILABLE_CAPACITY not in reference.asset.quantities:
        return None
    lost = _lost_share(reference, faults)
    if missing := reference.without_capacity():
        return CapacityReport(
            lost_share=lost, missing=f"Available capacity is not known: {missing}."
        )

    def remaining(available_kw: float) -> float | None:
        return None if lost is None or math.isnan(available_kw) else available_kw * (1 - lost)

    peak = None
    if seen.load_kw > 0:
        available_kw = max(seen.available_kw, seen.load_kw)  # for it did deliver that
        peak = PeakLoad(
            time=moment(int(seen.time_ms)),
            load_kw=seen.load_kw,
            available_kw=available_kw,
            remaining_kw=remaining(available_kw),
        )
    latest = totals.latest.get(AVAILABLE_CAPACITY)
    return CapacityReport(
        load_kw=totals.load.get(LATEST_LOAD),
        lost_share=lost,
        remaining_kw=remaining(latest.expected if latest else math.nan),
        peak=peak,
        warning=_warning(peak, faults, display) if peak else None,
    )
