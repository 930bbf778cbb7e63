"""The audit of trend files, and of a running site's store."""

from collections.abc import Collection

from twin.advice.recommendation import Plan
from twin.analysis.files import Analysis
from twin.audit.document import render
from twin.config.site import Site


def from_analysis(
    analysis: Analysis, site: Site, plan: Plan, asset_ids: Collection[str] | None = None
) -> str:
    reports = {name: analysis.assets[name].report for name in asset_ids or analysis.assets}
    return render(site, reports, lambda name: analysis.assets[name].windows, plan, analysis.notes)
