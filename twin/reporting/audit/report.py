"""The audit of trend files, and of a running site's store."""

from collections.abc import Collection

from twin.advice.history import LOOK_BACK_MS
from twin.analysis.files import Analysis
from twin.config.site import Site
from twin.core.clock import WALL_CLOCK, Clock
from twin.core.display import milliseconds
from twin.core.errors import InputError
from twin.core.recommendation import Plan
from twin.core.windows import Windows
from twin.outbox.current import as_of, current_report, current_summaries
from twin.planning.stored import read_plan
from twin.reporting.audit.document import render
from twin.store.database import Store
from twin.store.windows import read_windows, window_span


def from_analysis(
    analysis: Analysis, site: Site, plan: Plan, asset_ids: Collection[str] | None = None
) -> str:
    reports = {name: analysis.assets[name].report for name in asset_ids or analysis.assets}
    return render(site, reports, lambda name: analysis.assets[name].windows, plan, analysis.notes)


def from_store(
    store: Store, site: Site, asset_ids: Collection[str] | None = None, *, clock: Clock = WALL_CLOCK
) -> str:
    """The report from the store, with plots of each machine's last 400 days."""
    plan = read_plan(store, site, clock=clock)
    with store.read() as db:
        summaries = current_summaries(db, site, milliseconds(clock.now()))
        served = {each.id: each for each in summaries if each.id in site.assets}
        if absent := [name for name in asset_ids or () if name not in served]:
            raise InputError(f"The store in {store.folder} does not hold {absent[0]!r}.")
        reports = {name: current_report(db, served[name]) for name in asset_ids or served}
        stopped = {name: problem for name in reports if (problem := served[name].problem)}
        notes = [
            f"{reports[name].name}: {problem}"
            for name, problem in [*stopped.items(), *plan.problems.items()]
            if name in reports
        ]

        def windows_of(name: str) -> Windows:
            span = window_span(db, name)
            return read_windows(db, name, span[1] - LOOK_BACK_MS) if span else Windows()

        times = {name: as_of(served[name], clock.now()) for name in reports}
        return render(site, reports, windows_of, plan, notes, times)
