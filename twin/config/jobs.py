"""The actions that an asset can need. Light enough for `check`."""

from collections.abc import Collection, Iterator

from twin.core.costs import Costs
from twin.core.tables import suggestion
from twin.equipment.base import Asset
from twin.equipment.fault import DATA_GAP, Fault

CLEAN_CONDENSER = "clean_condenser"
"""The job that `maintenance.last_cleaned` dates, and that is forecast even without a finding."""
LEAK_CHECK = "leak_check"
LEAK_CHECK_TITLE = "Check for refrigerant leaks"


def has_job(fault: Fault) -> bool:
    """A change from the baseline and a gap in the data need no technician at the machine."""
    return fault.category != "baseline" and fault.name != DATA_GAP.name


def actions_of(asset: Asset) -> dict[str, str]:
    """Titles by action."""
    actions = {fault.action: fault.action_title for fault in asset.faults() if has_job(fault)}
    return actions | ({LEAK_CHECK: LEAK_CHECK_TITLE} if asset.circuit else {})


def unknown_jobs(costs: Costs, assets: Collection[Asset]) -> Iterator[tuple[str, str]]:
    """The place and the complaint for each price of a job that no machine can need."""
    tables = [("costs", costs.jobs, assets)]
    tables += [(f"costs.changes.{n}", each.jobs, assets) for n, each in enumerate(costs.changes)]
    tables += [(f"assets.{a.id}.maintenance", a.maintenance.jobs, [a]) for a in assets]
    for place, jobs, machines in tables:
        known = sorted({action for a in machines for action in actions_of(a)}) if jobs else []
        for action in jobs:
            if action not in known:
                yield f"{place}.jobs.{action}", f"no such job here. {suggestion(action, known)}"
