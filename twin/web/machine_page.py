"""The page of one machine, of any kind."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Literal, NamedTuple

import numpy as np
from fastapi import APIRouter, Query, Request, Response

from twin.core.circuits import circuit_and_name, qualified
from twin.core.display import Display, capitalised, listed
from twin.core.recommendation import Plan
from twin.core.results import AVAILABLE_CAPACITY, AssetReport, Estimate, PartReport
from twin.core.windows import DAY_MS, MODE, Windows
from twin.equipment.base import HEATING, Asset
from twin.reporting.audit.report import from_store
from twin.reporting.plots.machine import comparison, key_quantities, machine_plots, sample_use
from twin.reporting.plots.plan import forecast
from twin.reporting.quantities import age, amounts, typical_error
from twin.store.findings import read_findings
from twin.store.windows import read_windows, window_span
from twin.store.work import read_activity
from twin.web.context import Twin
from twin.web.rendering import download, render
from twin.web.staff_text import set_up_advice
from twin.wording.limits import limits_of
from twin.wording.recalibration import data_problems

router = APIRouter(include_in_schema=False)

PERIODS = {2: "2 days", 7: "Week", 30: "Month", 91: "3 months", 365: "Year", 1826: "5 years"}
_MOST_PAST_FINDINGS = 50
_LATEST_DECISIONS = 10
_MOST_PART_VALUES = 3


class LatestValue(NamedTuple):
    label: str
    measured: str
    expected: str
    unusual: bool


def _latest(
    asset: Asset,
    latest: Mapping[str, Estimate],
    names: Iterable[str],
    marked: bool,
    display: Display,
) -> list[LatestValue]:
    """One quarter-hour in twenty leaves the band by chance: only a finding makes it `marked`."""
    readings = []
    for name in dict.fromkeys(names):
        estimate = latest.get(name)
        if estimate is None or estimate.measured is None:
            continue
        measured, expected = amounts(asset, display, name, estimate.measured, estimate.expected)
        side = "high, " * (marked and estimate.measured > estimate.high)
        side += "low, " * (marked and estimate.measured < estimate.low)
        label, note = capitalised(asset.quantities[name].label), f"{side}expected {expected}"
        readings.append(LatestValue(label, measured, note, bool(side)))
    return readings


def _available(asset: Asset, report: AssetReport, display: Display) -> list[LatestValue]:
    """What its faults leave, beside what it could deliver if healthy and its load."""
    estimate, capacity = report.latest.get(AVAILABLE_CAPACITY), report.capacity
    if estimate is None or capacity is None:
        return []

    def amount(kw: float) -> str:
        return amounts(asset, display, "capacity", kw)[0]

    interval = f"{amount(estimate.low).partition(' ')[0]} to {amount(estimate.high)}"
    available, notes = estimate.expected, [f"{interval} if healthy"]
    if capacity.lost_share is None:
        notes.append("its faults' share is not known")
    elif capacity.lost_share >= 0.005 and capacity.remaining_kw is not None:
        available = capacity.remaining_kw
        notes = [
            f"{amount(estimate.expected)} if healthy ({interval})",
            f"faults take {capacity.lost_share:.0%}",
        ]
    if capacity.load_kw is not None:
        notes.append(f"load {amount(capacity.load_kw)}")
    label = capitalised(asset.quantities[AVAILABLE_CAPACITY].label)
    return [LatestValue(label, amount(available), "; ".join(notes), bool(capacity.warning))]


def _labelled_for(asset: Asset, mode: str | None, circuit: str | None = None) -> Asset:
    """In heating, a heat pump's quantities have other labels."""
    return asset.part(circuit, HEATING) if mode == HEATING else asset


def _in_mode(asset: Asset, windows: Windows, mode: str) -> Windows:
    """A column means one thing in heating and another in cooling, so no plot mixes them."""
    codes = np.nan_to_num(windows[MODE])
    heating = [code for code in np.unique(codes) if asset.mode_name(int(code)) == HEATING]
    return windows.select(np.isin(codes, heating) == (mode == HEATING))


def _parts(
    asset: Asset, report: AssetReport, display: Display
) -> list[tuple[PartReport, list[LatestValue]]]:
    """Each circuit and mode, with the evidence of its findings or else its first values."""
    rows = []
    for part in sorted(report.parts, key=lambda each: (each.circuit or "", each.mode or "")):
        own = [f for f in report.findings if f.state != "resolved" and f.circuit == part.circuit]
        signs = [circuit_and_name(sign.quantity)[1] for f in own for sign in f.evidence[:2]]
        values = _latest(
            _labelled_for(asset, part.mode, part.circuit),
            part.latest,
            [*signs, *asset.headline, *part.latest],
            bool(own),
            display,
        )
        rows.append((part, values[:_MOST_PART_VALUES]))
    return rows


def _parts_title(report: AssetReport) -> str:
    modes = {part.mode for part in report.parts} - {None}
    kinds = ["circuits"] * any(part.circuit for part in report.parts)
    kinds += ["modes"] * bool(modes & {"cooling", "heating"})
    kinds += ["line-ups"] * bool(modes - {"cooling", "heating"})
    return capitalised(listed(kinds))


def _plottable(asset: Asset, windows: Windows) -> dict[str, str]:
    """Labels by column, a circuit's own included."""
    return {
        name: capitalised(asset.quantities[name].label)
        for name in windows.columns
        if circuit_and_name(name)[1] in asset.quantities and np.isfinite(windows[name]).any()
    }


def _circuit_signs(report: AssetReport) -> list[str]:
    """The columns that hold the evidence of the open findings on circuits."""
    return [
        qualified(finding.circuit, circuit_and_name(sign.quantity)[1])
        for finding in report.findings
        if finding.circuit and finding.state != "resolved"
        for sign in finding.evidence[:2]
    ]


def _set_up(report: AssetReport, plan: Plan) -> list[str]:
    texts = [report.reason, *report.notes, *(report.baseline.warnings if report.baseline else [])]
    texts += [text for each in report.findings for text in (each.summary, each.check)]
    texts += [text for job in plan.recommendations for text in (job.summary, *job.assumptions)]
    return set_up_advice(texts)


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
    mode: Literal["cooling", "heating"] | None = None,
) -> Response:
    # A browser sends a line break in a form's field as CR LF.
    asset = twin.asset(asset_id if asset_id in twin.site.assets else asset_id.replace("\r\n", "\n"))
    summary, report = twin.asset_status(asset)
    display = twin.site.display
    with twin.store.read() as db:
        _, end_ms = window_span(db, asset.id) or (0, 0)
        windows = read_windows(db, asset.id, end_ms - days * DAY_MS, end_ms)
        activity = read_activity(db, asset=asset.id, limit=_LATEST_DECISIONS)
        past = [
            each.finding for each in read_findings(db, asset.id, "resolved", _MOST_PAST_FINDINGS)
        ]
    findings = [finding for finding in report.findings if finding.state != "resolved"]
    findings += [finding for finding in past if finding.resolution != "withdrawn"]
    modes = sorted({part.mode for part in report.parts} & {"cooling", HEATING}, key=str)
    shown_mode = (mode or report.mode) if HEATING in modes else None
    drawn, latest_of = _labelled_for(asset, shown_mode), _labelled_for(asset, report.mode)
    all_windows, windows = windows, _in_mode(asset, windows, shown_mode) if shown_mode else windows
    plots = machine_plots(drawn, report.model_copy(update={"findings": findings}), windows, display)
    quantities = _plottable(drawn, windows)
    for name in reversed([plot, *_circuit_signs(report)]):
        circuit = circuit_and_name(name)[0]
        shaded = [each for each in findings if circuit is None or each.circuit in (None, circuit)]
        if name in quantities and (first := comparison(drawn, name, windows, shaded, display)):
            plots = [first, *(other for other in plots if other.title != first.title)]

    plan = twin.plan(asset=asset.id)
    outlooks = [job.outlook for job in plan.recommendations if job.outlook]
    outlooks += plan.outlooks.get(asset.id, [])
    titles = {fault.name: fault.title for fault in asset.faults()}
    today = (plan.as_of or twin.clock.now()).astimezone(display.timezone).date()
    shown = [*asset.headline, *key_quantities(asset, report)[:2]]
    is_found = any(finding.state != "resolved" for finding in report.findings)
    return render(
        request,
        "machine.html",
        asset=asset,
        summary=summary,
        report=report,
        past=past,
        plan=plan,
        latest=_latest(latest_of, report.latest, shown, is_found, display)
        + _available(latest_of, report, display),
        parts=_parts(asset, report, display),
        parts_title=_parts_title(report),
        activity=activity,
        is_fit_to_learn=not data_problems(report.findings),
        set_up=_set_up(report, plan),
        latest_age=report.latest_time and summary.as_of and age(report.latest_time, summary.as_of),
        limits=limits_of(asset, report),
        baseline_facts=_baseline_facts(latest_of, report, display),
        fault_titles=titles,
        outlooks=outlooks,
        forecast=forecast(outlooks, titles, today),
        plots=plots,
        sample_plot=sample_use(all_windows, display),
        quantities=sorted(quantities.items(), key=lambda item: item[1]),
        query={"days": days, "plot": plot, "mode": shown_mode},
        modes=modes,
        PERIODS=PERIODS,
    )


@router.get("/report")
def report_file(twin: Twin, asset_id: Annotated[str, Query(alias="id")]) -> Response:
    report = from_store(twin.store, twin.site, [twin.asset(asset_id).id], clock=twin.clock)
    return download(report.encode(), "report.html", "text/html")
