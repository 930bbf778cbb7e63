"""The weekly digest: what is new, what is overdue, what was saved, and what is not being judged."""

import json
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from sqlite3 import Connection
from typing import NamedTuple

from twin.advice.situation import money_in_words
from twin.config.site import Site
from twin.core.clock import WALL_CLOCK, Clock
from twin.core.display import milliseconds, moment, rounded
from twin.core.recommendation import Verification
from twin.core.results import Result
from twin.outbox.current import current_summaries
from twin.outbox.messages import digest_alert
from twin.outbox.wording import Words, one_line
from twin.planning.lifecycle import action_title
from twin.planning.stored import RankedJobs
from twin.store import maintenance, work
from twin.store.database import Store
from twin.store.findings import read_events, read_finding
from twin.store.health import read_note, write_note
from twin.store.outbox import alerts

CHECK_EVERY_SECONDS = 60
_WEEK = timedelta(days=7)
_MOST_LINES, _MOST_ITEMS = 10, 500
"""Of each section: in the text, and in a webhook's JSON."""
_NOTE = "digest"
_HEADINGS = {
    "new": "New findings",
    "overdue": "Overdue jobs",
    "saved": "Repairs verified",
    "not_judged": "Not being judged",
}


class DigestItem(Result):
    asset: str
    id: str | None = None
    """Of the finding, the job or the service record."""
    text: str
    kwh_a_year: float | None = None
    money_a_year: float | None = None


class Digest(Result):
    since: datetime
    until: datetime
    new: list[DigestItem]
    overdue: list[DigestItem]
    saved: list[DigestItem]
    not_judged: list[DigestItem]

    def of(self, covers: Callable[[str], bool], most: int | None = None) -> "Digest":
        """For a channel that hears of only some machines."""
        sections = {n: [i for i in getattr(self, n) if covers(i.asset)][:most] for n in _HEADINGS}
        return self.model_copy(update=sections)


class _Reported(NamedTuple):
    """How far digests have got. By ids, since imported readings and their events may be old."""

    time_ms: int
    event: int
    services: list[int]
    """The records that have been verified as fixed."""


def _fixed(db: Connection) -> list[Verification]:
    return [done for done in maintenance.read_service_records(db) if done.outcome == "fixed"]


def _reported_by(db: Connection, when: datetime) -> _Reported:
    """As if a digest had been sent then."""
    event = next((each.sequence for each in read_events(db) if each.event.time <= when), 0)
    services = [done.service.id for done in _fixed(db) if done.service.time <= when - _WEEK]
    return _Reported(milliseconds(when), event, services)


def _last_reported(db: Connection, now: datetime) -> _Reported:
    noted = read_note(db, _NOTE)
    return _Reported(*json.loads(noted)) if noted else _reported_by(db, now - _WEEK)


def _new(db: Connection, site: Site, after: int) -> list[DigestItem]:
    items = []
    for _, event in read_events(db, after=after):
        finding = read_finding(db, event.finding.id) or event.finding
        if event.type == "finding.opened" and finding.resolution != "withdrawn":
            state = "since ended" if finding.resolved else "still open"
            text = (
                f"{finding.title}, from {finding.onset.astimezone(site.timezone).date()}, {state}"
            )
            items.append(DigestItem(asset=event.asset, id=finding.id, text=text))
    return items


def _overdue(jobs: RankedJobs) -> list[DigestItem]:
    items = []
    for job in (jobs.job(job_id) for job_id in jobs.places if job_id in jobs.overdue):
        who = f"assigned to {job.assignee}" if job.assignee else "not assigned"
        order = f", work order {job.work_order}" if job.work_order else ""
        text = f"{job.title}, due {job.due}, {who}{order}"
        items.append(DigestItem(asset=job.asset, id=job.id, text=text))
    return items


def _yearly(site: Site, kwh: float, money: float | None) -> str:
    priced = "" if money is None else f" ({money_in_words(money, site.costs.currency)})"
    return f"about {rounded(kwh)} kWh{priced} a year"


def _saved(site: Site, done: Verification) -> DigestItem:
    service = done.service
    title = action_title(site.assets[service.asset], service.action)
    item = DigestItem(asset=service.asset, id=str(service.id), text=f"{title}, no saving shown")
    if done.kwh_a_year is None or done.kwh_a_year.low <= 0:
        return item
    kwh, money = done.kwh_a_year.value, done.money_a_year.value if done.money_a_year else None
    text = f"{title}, saves {_yearly(site, kwh, money)}"
    return item.model_copy(update={"text": text, "kwh_a_year": kwh, "money_a_year": money})


def _not_judged(db: Connection, site: Site, now: datetime) -> list[DigestItem]:
    """A machine with a fault has a reason only if it is not being judged either."""
    why = {name: out.reason for name, out in work.read_out_of_service(db).items()}
    return [
        DigestItem(asset=each.id, text=f"{each.reason} {why.get(each.id, '')}".strip())
        for each in current_summaries(db, site, milliseconds(now))
        if each.reason
    ]


def make_digest(db: Connection, site: Site, clock: Clock = WALL_CLOCK) -> Digest:
    """Since the last one that was sent, or else of the last week."""
    now = clock.now()
    last = _last_reported(db, now)
    told = set(last.services)
    fixed = [done for done in _fixed(db) if done.service.id not in told]
    return Digest(
        since=moment(last.time_ms),
        until=now,
        new=_new(db, site, last.event),
        overdue=_overdue(RankedJobs(db, site, clock)),
        saved=[_saved(site, done) for done in fixed if done.service.asset in site.assets],
        not_judged=_not_judged(db, site, now),
    ).of(site.assets.__contains__)


def _section(site: Site, heading: str, items: Sequence[DigestItem]) -> list[str]:
    savings = [item for item in items if item.kwh_a_year]
    count = f"{len(items):,}" if items else "none"
    if len(savings) > 1:
        money = [item.money_a_year for item in savings]
        total = None if None in money else sum(filter(None, money))
        count += f", saving {_yearly(site, sum(i.kwh_a_year or 0 for i in savings), total)}"
    lines = [f"- {site.assets[item.asset].label}: {item.text}" for item in items[:_MOST_LINES]]
    more = [f"- and {len(items) - _MOST_LINES:,} more"] if len(items) > _MOST_LINES else []
    return [f"{heading}: {count}", *map(one_line, lines), *more]


def in_words(site: Site, digest: Digest) -> Words:
    def day(when: datetime) -> date:
        return when.astimezone(site.timezone).date()

    lines = [f"From {day(digest.since)} to {day(digest.until)}."]
    for name, heading in _HEADINGS.items():
        lines += _section(site, heading, getattr(digest, name))
    return Words(one_line(f"{site.name}: weekly digest"), "\n".join(lines))


def _queue(db: Connection, site: Site, digest: Digest) -> None:
    for name, (_, routing) in site.alerts.items():
        if routing.takes("digest", "info") and any(map(routing.covers, site.assets)):
            own = digest.of(routing.covers)
            body = own.of(routing.covers, _MOST_ITEMS).model_dump(mode="json")
            body["counts"] = {section: len(getattr(own, section)) for section in _HEADINGS}
            alert = digest_alert(site, name, digest.until, in_words(site, own), body)
            alerts.add(db, alert, [name], milliseconds(digest.until))


def send_when_due(site: Site, store: Store, clock: Clock) -> bool:
    """The scheduler's job. After downtime it sends one digest for all of it. True if it did."""
    if site.service.digest is None:
        return False
    now, digest = clock.now(), None
    due_ms = milliseconds(site.service.digest.last(now.astimezone(site.timezone)))
    with store.read() as db:
        last = _last_reported(db, now)
        # A first start waits for the next such time, and so does a clock that was set far back.
        if read_note(db, _NOTE) is None or last.time_ms > milliseconds(now + _WEEK):
            reported = last._replace(time_ms=milliseconds(now))
        elif last.time_ms >= due_ms:
            return False
        else:
            digest = make_digest(db, site, clock)
            newest = max((each.sequence for each in read_events(db, limit=1)), default=0)
            reported = _Reported(milliseconds(now), newest, [d.service.id for d in _fixed(db)])
    with store.write() as db:
        write_note(db, _NOTE, json.dumps(reported))
        if digest:
            _queue(db, site, digest)
    return digest is not None
