"""What every route needs: the site, the store, the clock and look-ups that raise HTTP errors."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from jinja2 import Environment

from twin.config.site import Site
from twin.config.web import WebSettings
from twin.core.clock import Clock
from twin.core.errors import InputError
from twin.core.recommendation import JobStatus, Plan, Recommendation
from twin.core.results import AssetReport
from twin.equipment.base import Asset
from twin.outbox.current import current_report, current_summaries
from twin.planning.actions import decide
from twin.planning.stored import read_job, read_plan
from twin.reporting.service_status import ServiceStatus, read_status
from twin.store.database import Store, StoreError
from twin.web.access import Access
from twin.web.fleet import AssetStatus, read_statuses, status_of


@dataclass(frozen=True)
class Context:
    site: Site
    settings: WebSettings
    store: Store
    clock: Clock
    started: datetime
    access: Access | None
    templates: Environment

    def asset(self, asset_id: str) -> Asset:
        if asset_id not in self.site.assets:
            raise HTTPException(404, f'There is no machine "{asset_id[:200]}" here.')
        return self.site.assets[asset_id]

    def asset_status(self, asset: Asset) -> tuple[AssetStatus, AssetReport]:
        """The status is without jobs and costs."""
        with self.store.read() as db:
            for summary in current_summaries(db, self.site, self.clock.now_ms(), asset.id):
                return status_of(summary, self.clock.now()), current_report(db, summary)
        raise HTTPException(503, "The twin is still starting. Try again in a moment.")

    def statuses(self) -> list[AssetStatus]:
        return read_statuses(self.store, self.site, self.clock.now())

    def service_status(self) -> ServiceStatus:
        with self.store.read() as db:
            return read_status(db, self.site, self.clock, self.started)

    def plan(self, asset: str | None = None, offset: int = 0, limit: int | None = None) -> Plan:
        return read_plan(
            self.store, self.site, asset=asset, offset=offset, limit=limit, clock=self.clock
        )

    def decide(
        self,
        job: Recommendation,
        status: JobStatus,
        note: str = "",
        until: date | int | None = None,
    ) -> Recommendation:
        return decide(self.store, self.site, job.id, status, note, until, self.clock)

    def job(self, job_id: str) -> Recommendation:
        try:
            return read_job(self.store, self.site, job_id, clock=self.clock)
        except StoreError:
            raise
        except InputError:
            gone = "There is no such job in the plan. It may be done, or its fault may have gone."
            raise HTTPException(404, gone) from None


def context_of(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


Twin = Annotated[Context, Depends(context_of)]
