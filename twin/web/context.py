"""What routes work with."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from jinja2 import Environment

from twin.config.site import Site
from twin.config.web import WebSettings
from twin.core.errors import InputError
from twin.core.recommendation import Recommendation
from twin.core.results import AssetReport
from twin.equipment.base import Asset
from twin.planning.stored import read_job
from twin.store.assets import read_report
from twin.store.database import Store, StoreError
from twin.web.access import Access
from twin.web.fleet import AssetStanding, read_standing
from twin.web.status import Monitor


@dataclass(frozen=True)
class Context:
    site: Site
    settings: WebSettings
    store: Store
    monitor: Monitor
    access: Access | None
    templates: Environment

    def asset(self, asset_id: str) -> Asset:
        if asset_id not in self.site.assets:
            raise HTTPException(404, f'There is no machine "{asset_id[:200]}" here.')
        return self.site.assets[asset_id]

    def standing(self, asset: Asset) -> tuple[AssetStanding, AssetReport]:
        with self.store.read() as db:
            report = read_report(db, asset.id)
        standing = read_standing(self.store, asset.id)
        if report is None or standing is None:
            raise HTTPException(503, "The twin is still starting. Try again in a moment.")
        return standing, report

    def job(self, job_id: str) -> Recommendation:
        try:
            return read_job(self.store, self.site, job_id)
        except StoreError:
            raise
        except InputError:
            gone = "There is no such job in the plan. It may be done, or its fault may have gone."
            raise HTTPException(404, gone) from None


def context_of(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


Twin = Annotated[Context, Depends(context_of)]
