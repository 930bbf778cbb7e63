"""What a new plan changes for staff: jobs that end or come back, and services that are verified.

It runs in the transaction that stores the plan, so each is logged and sent exactly once.
"""

from collections.abc import Iterable, Sequence
from datetime import date
from sqlite3 import Connection

from twin.config.jobs import actions_of
from twin.config.site import Site
from twin.core.clock import Clock
from twin.core.recommendation import OUTCOME_WORDS, Recommendation, Verification
from twin.core.work import INSPECTION, INSPECTION_TITLE, THE_TWIN
from twin.equipment.base import Asset
from twin.outbox.intake import Outbox
from twin.planning.decisions import decided
from twin.planning.entries import enter
from twin.store import work
from twin.store.outbox.incidents import job_states


def action_title(asset: Asset, action: str) -> str:
    titles = actions_of(asset) | {INSPECTION: INSPECTION_TITLE}
    return titles.get(action, action.replace("_", " ").capitalize())


def closing_service(log: Iterable[Verification], job: Recommendation) -> Verification | None:
    """The service that did this job, or that looked for its fault and did not find it."""
    for done in log:
        details = done.details
        if (
            details
            and details.job == job.id
            and (done.service.action == job.action or (details.refuted and not details.outlived))
        ):
            return done
    return None


class JobLifecycle:
    def __init__(self, site: Site, clock: Clock) -> None:
        self._site, self._clock, self._outbox = site, clock, Outbox(site)

    def follow_jobs(
        self,
        db: Connection,
        before: Sequence[Recommendation],
        after: Sequence[Recommendation],
        log: Sequence[Verification],
        today: date,
    ) -> None:
        """`log` is the asset's service log. Call it before the outbox is given the new plan."""
        old, new = {job.id for job in before}, {job.id for job in after}
        for job in before:
            if job.id not in new:
                self._end(db, decided(db, job, today), log)
        for job in after:
            if job.id not in old and work.delete_ended_job(db, job.id):
                summary = f"{job.title}: back in the plan."
                entry = enter(db, self._clock, THE_TWIN, job.asset, "reopened", summary, "", job.id)
                self._outbox.work(db, "job.changed", entry, decided(db, job, today))

    def _end(self, db: Connection, job: Recommendation, log: Sequence[Verification]) -> None:
        alerted = job_states(db, job.asset).get(job.id)
        if not (job.history or job.status != "open" or (alerted and alerted.announced)):
            return  # nobody has heard of it
        work.save_ended_job(db, job)
        done = closing_service(log, job)
        entry = next((each for each in job.history if each.change in ("serviced", "outcome")), None)
        if done is None or entry is None:
            summary = f"{job.title}: no longer needed, going by the readings and the service log."
            entry = enter(db, self._clock, THE_TWIN, job.asset, "ended", summary, "", job.id)
        self._outbox.work(db, "job.closed", entry, job, done)

    def follow_service(self, db: Connection, before: Verification, after: Verification) -> None:
        if after.outcome == before.outcome or after.outcome not in ("fixed", "not_fixed"):
            return
        asset, details = self._site.assets[after.service.asset], after.details
        title = action_title(asset, after.service.action)
        summary = f"{title}: {OUTCOME_WORDS[after.outcome].lower()}."
        job_id = details.job if details else None
        entry = enter(db, self._clock, THE_TWIN, asset.id, "verified", summary, "", job_id)
        job = work.read_ended_job(db, job_id) if job_id else None
        self._outbox.work(db, "service.verified", entry, job, after)
