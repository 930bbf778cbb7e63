"""Decisions about a whole machine: a new baseline, and taking it out of service."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from sqlite3 import Connection

import numpy as np

from twin.config.site import Site
from twin.core.clock import WALL_CLOCK, Clock
from twin.core.display import milliseconds, moment
from twin.core.errors import InputError
from twin.core.recommendation import Verification
from twin.core.results import Finding
from twin.core.windows import HOUR_MS, WINDOW_MS, Windows
from twin.core.work import OutOfService
from twin.equipment.base import Asset
from twin.outbox.intake import Outbox
from twin.pipeline.baseline.calibrate import ThinBaseline, calibrate
from twin.pipeline.baseline.settings import CALIBRATION, LEARNING
from twin.pipeline.record import Shortage
from twin.planning.entries import EARLIEST_YEAR, author, checked_note, enter
from twin.planning.planner import Planner
from twin.planning.services import check_held
from twin.store import maintenance, work
from twin.store.assets import read_marks, read_report
from twin.store.database import Store
from twin.store.findings import read_findings
from twin.store.recalibrations import request_recalibration
from twin.store.windows import read_windows
from twin.wording.status import word_shortage

_WINDOW_HOURS = WINDOW_MS / HOUR_MS


@dataclass(frozen=True)
class BaselinePreview:
    """What a recalibration would take as healthy."""

    start: datetime
    end: datetime
    """As asked for, or where learning would have enough, or else the last reading."""
    steady_hours: float
    wanted_hours: float
    is_complete: bool
    """Whether the baseline can be made at once. If not, the twin goes on learning."""
    refusal: str | None
    """Why a period with an end is too thin."""
    conditions: dict[str, tuple[float, float]]
    """The period's range of each condition that the present baseline goes by."""
    faults: list[Finding]
    """Those that stood during the period, and would be learnt as normal."""
    unverified: list[Verification]
    """Services whose result would no longer be judged."""


def _period_ms(start: datetime, until: datetime | None, clock: Clock) -> tuple[int, int | None]:
    for when in (start, until or start):
        if not EARLIEST_YEAR <= when.year <= clock.now().year + 1 or when > clock.now():
            bound = "begin" if when is start else "end"
            raise InputError(
                f"A baseline cannot {bound} then. Recalibrate once the work has been done."
            )
    if until and until <= start:
        raise InputError("The period must end after it begins.")
    return milliseconds(start), None if until is None else milliseconds(until)


def _refusal(db: Connection, asset: Asset, windows: Windows) -> str | None:
    report = read_report(db, asset.id)
    try:
        if not (report and report.parts):
            calibrate(asset.physics(), windows)
        # Each circuit and mode is fitted apart, and one that hardly ran goes on learning.
        elif (steady := np.count_nonzero(windows["samples.steady"])) < CALIBRATION.fewest_windows:
            read = int(windows["samples.read"].sum())
            raise ThinBaseline(Shortage(lacking="steady", windows=int(steady), samples=read))
    except ThinBaseline as thin:
        return word_shortage(asset, thin.shortage)
    return None


def _enough_at(steady_ms: list[int]) -> int | None:
    """Where open-ended learning would end, if these steady quarter-hours reach that far."""
    week_ms = timedelta(days=LEARNING.days) // timedelta(milliseconds=1)
    enough = (t for t in steady_ms[LEARNING.windows - 1 :] if t - steady_ms[0] >= week_ms)
    return next((time_ms + WINDOW_MS for time_ms in enough), None)


def preview_baseline(
    store: Store, asset: Asset, start: datetime, until: datetime | None, clock: Clock = WALL_CLOCK
) -> BaselinePreview:
    start_ms, until_ms = _period_ms(start, until, clock)
    with store.read() as db:
        marks, report = read_marks(db, asset.id), read_report(db, asset.id)
        windows = read_windows(db, asset.id, start_ms, until_ms)
        refusal = None if until_ms is None else _refusal(db, asset, windows)
        findings = [each.finding for each in read_findings(db, asset.id)]
        log = maintenance.read_service_records(db, asset.id)
    # Learning counts only what can be judged again, which begins with the oldest kept reading.
    counted = windows.between(marks.floor_ms, None)
    end_ms = until_ms or _enough_at(counted.time_ms[counted["samples.steady"] > 0].tolist())
    windows = windows.between(None, end_ms)
    steady = windows.select(windows["samples.steady"] > 0)
    end = moment(end_ms or max(marks.until_ms or 0, start_ms))
    names = report.baseline.conditions if report and report.baseline else {}
    seen = {name: steady[name][np.isfinite(steady[name])] for name in names}
    return BaselinePreview(
        start=start,
        end=end,
        steady_hours=len(steady) * _WINDOW_HOURS,
        wanted_hours=LEARNING.windows * _WINDOW_HOURS,
        is_complete=end_ms is not None and refusal is None,
        refusal=refusal,
        conditions={n: (float(v.min()), float(v.max())) for n, v in seen.items() if v.size},
        faults=[
            each
            for each in findings
            if each.category == "equipment"
            and each.resolution != "withdrawn"
            and each.onset <= end
            and (each.resolved is None or each.resolved > start)
        ],
        unverified=[done for done in log if done.outcome == "pending"],
    )


def recalibrate(
    store: Store,
    site: Site,
    asset_id: str,
    start: datetime,
    until: datetime | None = None,
    note: str = "",
    *,
    by: str = "",
    clock: Clock = WALL_CLOCK,
) -> None:
    """Ask for a new baseline from a period. Without an end, the twin learns until it has enough."""
    start_ms, until_ms = _period_ms(start, until, clock)
    asset, note = site.asset(asset_id), checked_note(note)
    if until and (refusal := preview_baseline(store, asset, start, until, clock).refusal):
        raise InputError(f"{refusal} The baseline has been left as it is.")
    period = " to ".join(site.display.time(when) for when in (start, until) if when)
    with store.write() as db:
        request_recalibration(db, asset_id, start_ms, until_ms, milliseconds(clock.now()), note)
        enter(db, clock, by, asset_id, "recalibrated", f"Recalibrated from {period}.", note)


def take_out_of_service(
    store: Store, site: Site, asset_id: str, reason: str, *, by: str = "", clock: Clock = WALL_CLOCK
) -> OutOfService:
    """Stop a machine's alerts, but for required checks. Its jobs stay in the plan."""
    asset, reason = site.asset(asset_id), checked_note(reason)
    if not reason:
        raise InputError(f"Say why {asset.label} is out of service.")
    with store.write() as db:
        check_held(db, store, asset)
        out = work.read_out_of_service(db).get(asset_id)
        if out and out.reason == reason:
            return out
        out = OutOfService(since=out.since if out else clock.now(), by=author(by), reason=reason)
        work.save_out_of_service(db, asset_id, out)
        enter(db, clock, by, asset_id, "out_of_service", "Taken out of service.", reason)
    Planner(site, store, clock).replan(asset_id)
    return out


def return_to_service(
    store: Store,
    site: Site,
    asset_id: str,
    note: str = "",
    *,
    by: str = "",
    clock: Clock = WALL_CLOCK,
) -> None:
    """What was found or fell due meanwhile is alerted now, if it still stands."""
    asset, note = site.asset(asset_id), checked_note(note)
    with store.write() as db:
        if not work.is_out_of_service(db, asset_id):
            raise InputError(f"{asset.label} is not out of service.")
        work.save_out_of_service(db, asset_id, None)
        enter(db, clock, by, asset_id, "in_service", "Put back in service.", note)
        Outbox(site).back_in_service(db, asset_id, milliseconds(clock.now()))
    Planner(site, store, clock).replan(asset_id)
