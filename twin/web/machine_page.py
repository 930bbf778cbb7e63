"""The page of one machine, of any kind."""

from typing import Annotated, NamedTuple

import numpy as np
from fastapi import APIRouter, Query, Request, Response

from twin.core.display import Display, capitalised
from twin.core.results import AssetReport
from twin.core.windows import DAY_MS
from twin.equipment.base import Asset
from twin.reporting.audit.report import from_store
from twin.reporting.plots.machine import comparison, key_quantities, machine_plots, sample_use
from twin.reporting.plots.plan import forecast
from twin.reporting.quantities import age, amounts, typical_error
from twin.store.findings import read_findings
from twin.store.windows import read_windows, window_span
from twin.web.context import Twin
from twin.web.rendering import download, render
from twin.wording.limits import limits_of

router = APIRouter(include_in_schema=False)

PERIODS = {2: "2 days", 7: "Week", 30: "Month", 91: "3 months", 365: "Year", 1826: "5 years"}
_MOST_PAST_FINDINGS = 50


class LatestValue(NamedTuple):
    label: str
    measured: str
    expected: str
    unusual: bool


def _latest(asset: Asset, report: AssetReport, display: Display) -> list[LatestValue]:
    # One quarter-hour in twenty leaves the band by chance: only a finding makes it worth a mark.
    readings, marked = [], any(finding.state != "resolved" for finding in report.findings)
    for name in dict.fromkeys([*asset.headline, *key_quantities(asset, report)[:2]]):
        estimate, quantity = report.latest.get(name), asset.quantities[name]
        if estimate is None or estimate.measured is None:
            continue
        measured, expected = amounts(asset, display, name, estimate.measured, estimate.expected)
        side = "high, " * (marked and estimate.measured > estimate.high)
        side += "low, " * (marked and estimate.measured < estimate.low)
        note = f"{side}expected {expected}"
        readings.append(LatestValue(capitalised(quantity.label), measured, note, bool(side)))
    return readings


def _baseline_facts(
    asset: Asset, report: AssetReport, display: Display
) -> list[tuple[str, str, str]]:
    """The baseline's accuracy, constants and ranges, as (label, value, note)."""
    if (baseline := report.baseline) is None:
        return []
    facts = [
        (name, f"within {error}", "typical error, out of sample")
        for name in baseline.accuracy
        if name in asset.headline and (error := typical_error(asset, display, baseline, name))
    ]
    facts += [
        (name, amounts(asset, display, name, value)[0], "healthy")
        for name, value in baseline.constants.items()
    ]
    facts += [
        (name, " to ".join(amounts(asset, display, name, *span)), "range seen")
        for name, span in baseline.conditions.items()
        if name in asset.quantities
    ]
    return [(capitalised(asset.quantities[name].label), text, note) for name, text, note in facts]


@router.get("/machine")
def machine_page(
    request: Request,
    twin: Twin,
    asset_id: Annotated[str, Query(alias="id")],
    days: Annotated[int, Query(ge=1, le=36_500)] = 30,
    plot: str = "",
) -> Response:
    # A browser sends a line break in a form's field as CR LF.
    asset = twin.asset(asset_id if asset_id in twin.site.assets else asset_id.replace("\r\n", "\n"))
    summary, report = twin.asset_status(asset)
    display = twin.site.display
    with twin.store.read() as db:
        _, end_ms = window_span(db, asset.id) or (0, 0)
        windows = read_windows(db, asset.id, end_ms - days * DAY_MS, end_ms)
        past = [
            each.finding for each in read_findings(db, asset.id, "resolved", _MOST_PAST_FINDINGS)
        ]
    findings = [finding for finding in report.findings if finding.state != "resolved"]
    findings += [finding for finding in past if finding.resolution != "withdrawn"]
    plots = machine_plots(asset, report.model_copy(update={"findings": findings}), windows, display)
    quantities = {
        name: capitalised(quantity.label)
        for name, quantity in asset.quantities.items()
        if name in windows.columns and np.isfinite(windows[name]).any()
    }
    if plot in quantities and (chosen := comparison(asset, plot, windows, findings, display)):
        plots = [chosen, *(other for other in plots if other.title != chosen.title)]

    plan = twin.plan(asset=asset.id)
    outlooks = [job.outlook for job in plan.recommendations if job.outlook]
    outlooks += plan.outlooks.get(asset.id, [])
    titles = {fault.name: fault.title for fault in asset.faults()}
    today = (plan.as_of or twin.clock.now()).astimezone(display.timezone).date()
    return render(
        request,
        "machine.html",
        asset=asset,
        summary=summary,
        report=report,
        past=past,
        plan=plan,
        latest=_latest(asset, report, display),
        latest_age=report.latest_time and summary.as_of and age(report.latest_time, summary.as_of),
        limits=limits_of(asset, report),
        baseline_facts=_baseline_facts(asset, report, display),
        fault_titles=titles,
        outlooks=outlooks,
        forecast=forecast(outlooks, titles, today),
        plots=plots,
        sample_plot=sample_use(windows, display),
        quantities=sorted(quantities.items(), key=lambda item: item[1]),
        query={"days": days, "plot": plot},
        PERIODS=PERIODS,
    )


@router.get("/report")
def report_file(twin: Twin, asset_id: Annotated[str, Query(alias="id")]) -> Response:
    report = from_store(twin.store, twin.site, [twin.asset(asset_id).id], clock=twin.clock)
    return download(report.encode(), "report.html", "text/html")
