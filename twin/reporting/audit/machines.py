"""What the report says of one machine, in the site's units."""

from dataclasses import dataclass

from models.refrigerant_data import REFRIGERANTS
from twin.config.site import Site
from twin.core.display import Display, capitalised, moment, rounded
from twin.core.recommendation import Outlook, Plan, Recommendation, Verification
from twin.core.results import AssetReport
from twin.core.units import Dimension
from twin.core.windows import Windows
from twin.equipment.base import Asset, Circuit
from twin.outbox.parts import mode_in_words
from twin.reporting.audit.performance import PartRow, PerformanceRow, part_rows, performance
from twin.reporting.capacity import capacity_rows
from twin.reporting.plots.figure import Plot
from twin.reporting.plots.machine import machine_plots
from twin.reporting.plots.plan import forecast
from twin.reporting.quantities import amounts, typical_error


@dataclass(frozen=True)
class Chapter:
    asset: Asset
    report: AssetReport
    particulars: list[tuple[str, str]]
    parts: list[PartRow]
    performance: list[PerformanceRow]
    capacity: list[tuple[str, str]]
    jobs: list[Recommendation]
    outlooks: list[Outlook]
    services: list[Verification]
    plots: list[Plot]


def chapter(site: Site, asset: Asset, report: AssetReport, windows: Windows, plan: Plan) -> Chapter:
    jobs = [job for job in plan.recommendations if job.asset == asset.id]
    outlooks = plan.outlooks.get(asset.id, [])
    plots = machine_plots(asset, report, windows, site.display)
    if plan.as_of:
        ahead = [*(job.outlook for job in jobs if job.outlook), *outlooks]
        titles = {fault.name: fault.title for fault in asset.in_mode(report.mode or "").faults()}
        if dates := forecast(ahead, titles, plan.as_of.astimezone(site.timezone).date()):
            plots.append(dates)
    return Chapter(
        asset,
        report,
        _particulars(asset, report, windows, site.display),
        part_rows(report, site.display),
        performance(asset, report, windows, site.display),
        capacity_rows(asset, report, site.display),
        jobs,
        outlooks,
        [done for done in plan.verifications if done.service.asset == asset.id],
        plots,
    )


def _particulars(
    asset: Asset, report: AssetReport, windows: Windows, display: Display
) -> list[tuple[str, str]]:
    rows = [("Id", asset.id), ("Kind", asset.kind.replace("_", " "))]
    if asset.maintenance.location:
        rows.append(("Location", asset.maintenance.location))
    if asset.circuit:
        rows += _nameplate(asset.circuit, display)
    if len(windows):
        start, end = (display.time(moment(int(t))) for t in windows.time_ms[[0, -1]])
        rows.append(("Readings", f"{start} to {end}"))
    if baseline := report.baseline:
        period = f"{display.time(baseline.start)} to {display.time(baseline.end)}"
        label = f"Baseline, {mode_in_words(report.mode)}" if report.mode else "Baseline"
        rows.append((label, f"{period}, {baseline.steady_hours:,g} steady hours"))
        name = asset.headline[0]
        if error := typical_error(asset, display, baseline, name):
            label = asset.quantities[name].label
            rows.append(("Its accuracy", f"{label} within {error}, out of sample"))
        for name, value in baseline.constants.items():
            label = capitalised(asset.quantities[name].label)
            rows.append((label, amounts(asset, display, name, value)[0]))
    elif report.reference == "nameplate":
        rows.append(("Baseline", "none yet: expected values come from the nameplate alone"))
    return rows


def _nameplate(circuit: Circuit, display: Display) -> list[tuple[str, str]]:
    rows = []
    if circuit.rated_capacity_kw:
        rated = display.amount(circuit.rated_capacity_kw, Dimension.POWER, "capacity")
        rows.append(("Rated capacity", rated))
    if words := circuit.refrigerant:
        if circuit.charge_kg:
            tonnes = circuit.charge_kg * REFRIGERANTS[words].gwp100 / 1000
            words += f", {display.amount(circuit.charge_kg, Dimension.MASS)}"
            words += f" ({rounded(tonnes)} tonnes of CO₂ equivalent)"
        rows.append(("Refrigerant", words))
    return rows
