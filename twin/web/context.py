"""What every route needs: the site, the store, the clock and look-ups that raise HTTP errors."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Query, Request
from jinja2 import Environment

from twin.config.site import Site
from twin.config.web import Role, WebSettings
from twin.core.clock import Clock
from twin.core.errors import InputError
from twin.core.recommendation import JobStatus, Plan, Recommendation, Verification
from twin.core.results import AssetReport
from twin.core.values import parse_moment
from twin.equipment.base import Asset
from twin.outbox.current import current_report, current_summaries
from twin.planning.actions import decide
from twin.planning.decisions import decided
from twin.planning.plan_time import plan_time
from twin.planning.progress import AssetWork, work_by_asset
from twin.planning.services import known_job
from twin.planning.stored import read_job, read_plan
from twin.reporting.service_status import ServiceStatus, read_status
from twin.store.database import Store, StoreError
from twin.store.maintenance import read_service_record
from twin.web.access import Access, User
from twin.web.fleet import AssetStatus, read_statuses, status_of

_NO_JOB = "There is no such job in the plan. It may be done, or its fault may have gone."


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
        work = work_by_asset(self.store, self.site, self.clock, asset.id).get(asset.id, AssetWork())
        with self.store.read() as db:
            for summary in current_summaries(db, self.site, self.clock.now_ms(), asset.id):
                return status_of(summary, self.clock.now(), work), current_report(db, summary)
        raise HTTPException(503, "The twin is still starting. Try again in a moment.")

    def statuses(self) -> list[AssetStatus]:
        return read_statuses(self.store, self.site, self.clock)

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
        user: User,
        status: JobStatus,
        note: str = "",
        until: date | int | None = None,
    ) -> Recommendation:
        return decide(self.store, self.site, job.id, status, note, until, self.clock, by=user.name)

    def job(self, job_id: str) -> Recommendation:
        try:
            return read_job(self.store, self.site, job_id, clock=self.clock)
        except StoreError:
            raise
        except InputError:
            raise HTTPException(404, _NO_JOB) from None

    def known_job(self, job_id: str) -> Recommendation:
        """It may have left the plan."""
        with self.store.read() as db:
            job = known_job(db, job_id)
            if job is None or job.asset not in self.site.assets:
                raise HTTPException(404, _NO_JOB)
            today = plan_time(db, self.clock).astimezone(self.site.timezone).date()
            return decided(db, job, today)

    def service(self, service_id: int) -> Verification:
        with self.store.read() as db:
            done = read_service_record(db, service_id)
        if done is None or done.service.asset not in self.site.assets:
            raise HTTPException(404, "There is no such service record. It may have been removed.")
        return done

    def moment(self, typed: str) -> datetime:
        try:
            return parse_moment(typed, self.site.timezone)
        except ValueError as error:
            raise InputError(str(error)) from None


def context_of(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


def _user(request: Request) -> User:
    user: User = request.scope["user"]
    return user


def _with_role(role: Role) -> Any:
    def checked(request: Request) -> User:
        _user(request).require(role)
        return _user(request)

    return Depends(checked)


Twin = Annotated[Context, Depends(context_of)]
Viewer = Annotated[User, _with_role("view")]
Worker = Annotated[User, _with_role("work")]
Administrator = Annotated[User, _with_role("administer")]
Next = Annotated[str, Query(alias="next")]
"""The page to go to afterwards."""
