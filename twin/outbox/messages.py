"""Events as alerts: the JSON that programs read, around the text that people read."""

import hashlib
import json
from collections.abc import Mapping
from datetime import datetime
from typing import Any
from urllib.parse import quote

from connectors.sinks.base import Alert
from twin.config.site import Site
from twin.core.display import moment
from twin.core.recommendation import Recommendation, Verification
from twin.core.results import FindingEvent, Urgency
from twin.core.work import Activity
from twin.outbox import wording
from twin.outbox.wording import Words
from twin.store.assets import AssetSummary
from twin.store.outbox.incidents import DataGap

BODY_VERSION = 1


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


def _stamp(when: datetime) -> str:
    return when.isoformat(timespec="seconds").replace("+00:00", "Z")


def incident_id(site: Site, key: str) -> str:
    """The webhook's "matter". It includes the site's name, as sites may share a receiver."""
    return f"mat_{_digest(site.name, key)}"


def job_incident_id(site: Site, job_id: str, finding_id: str | None) -> str:
    """A fault and the job that repairs it are one incident."""
    return incident_id(site, finding_id or f"job:{job_id}")


def status_incident_id(site: Site, asset_id: str) -> str:
    return incident_id(site, f"inconclusive:{asset_id}")


def _link(site: Site, asset_id: str | None) -> str | None:
    page = site.web.public_url
    return f"{page}machine?id={quote(asset_id, safe='')}" if page and asset_id else page


def _alert(
    site: Site,
    key: object,
    kind: str,
    asset_id: str | None,
    when: datetime,
    urgency: Urgency,
    incident: str,
    words: Words,
    details: Mapping[str, Any],
) -> Alert:
    alert_id, url = f"evt_{_digest(site.name, key)}", _link(site, asset_id)
    if url and kind != "reminder":  # which repeats a text that has it
        words = words._replace(text=f"{words.text}\nDetails: {url}")
    body = {
        "version": BODY_VERSION,
        "id": alert_id,
        "type": kind,
        "time": _stamp(when),
        "site": site.name,
        "asset": asset_id,
        "urgency": urgency,
        "matter": incident,
        **words._asdict(),
        "url": url,
        **details,
    }
    closes = kind in ("finding.resolved", "data.restored", "status.conclusive")
    return Alert(alert_id, urgency, words.title, words.text, body, incident, closes)


def finding_alert(site: Site, event: FindingEvent, urgency: Urgency, words: Words) -> Alert:
    # Keys count from 1 again in a new data folder; the time tells such events apart.
    key = (event.key, event.time.timestamp())
    # Through JSON text, in which a NaN becomes null.
    found = event.finding
    details = {"category": found.category, "finding": json.loads(found.model_dump_json())}
    incident = incident_id(site, found.id)
    return _alert(site, key, event.type, event.asset, event.time, urgency, incident, words, details)


def job_alert(site: Site, job: Recommendation, snoozes: int, now_ms: int) -> Alert:
    key = ("job", job.id, snoozes, now_ms)
    details = {"category": job.category, "job": json.loads(job.model_dump_json())}
    incident, words = job_incident_id(site, job.id, job.finding_id), wording.job_due(site, job)
    when = moment(now_ms)
    return _alert(site, key, "job.due", job.asset, when, job.urgency, incident, words, details)


def _notice(alert: Alert) -> Alert:
    """It asks for no action: it pages nobody, and is no part of an incident's reminders."""
    return alert._replace(incident=alert.id, closes=True)


def work_alert(
    site: Site, kind: str, entry: Activity, job: Recommendation | None, done: Verification | None
) -> Alert:
    parts = {"change": entry, "job": job, "service": done}
    details = {name: part and json.loads(part.model_dump_json()) for name, part in parts.items()}
    key = ("activity", entry.id, entry.time.timestamp())
    matter = job_incident_id(site, job.id, job.finding_id) if job else incident_id(site, str(key))
    urgency, words = job.urgency if job else "info", wording.work(site, entry, job)
    details["category"] = job and job.category
    return _notice(
        _alert(site, key, kind, entry.asset, entry.time, urgency, matter, words, details)
    )


def digest_alert(
    site: Site, channel: str, when: datetime, words: Words, digest: Mapping[str, Any]
) -> Alert:
    key = f"digest:{channel}:{when.timestamp()}"
    matter, details = incident_id(site, key), {"digest": digest}
    return _notice(_alert(site, key, "digest", None, when, "info", matter, words, details))


def data_gap_alert(site: Site, gap: DataGap, kind: str, words: Words, now_ms: int) -> Alert:
    assets = list(gap.heard_ms)
    since = _stamp(moment(gap.since_ms))
    data = {"source": gap.source, "assets": assets, "silent_since": since}
    details = {"category": "data", "data": data}
    asset_id, incident = assets[0] if len(assets) == 1 else None, incident_id(site, gap.key)
    key = (gap.key, kind)
    return _alert(site, key, kind, asset_id, moment(now_ms), "warning", incident, words, details)


def status_alert(site: Site, asset: AssetSummary, now_ms: int) -> Alert:
    """That a machine has stayed inconclusive, or that it no longer is."""
    begins = asset.status == "inconclusive"
    kind = "status.inconclusive" if begins else "status.conclusive"
    words = (wording.inconclusive if begins else wording.conclusive)(site, asset)
    since = asset.since and _stamp(asset.since)
    details = {"status": {"status": asset.status, "reason": asset.reason, "since": since}}
    key, incident = (kind, asset.id, now_ms), status_incident_id(site, asset.id)
    return _alert(site, key, kind, asset.id, moment(now_ms), "info", incident, words, details)


def reminder_alert(site: Site, last: Alert, channel: str, now_ms: int) -> Alert:
    repeated = ("category", "finding", "job", "data")
    details = {name: last.body[name] for name in repeated if name in last.body}
    details["reminder_of"] = last.id
    words = wording.reminder(site, last, datetime.fromisoformat(last.body["time"]))
    key, asset_id, when = (last.id, channel, now_ms), last.body["asset"], moment(now_ms)
    return _alert(
        site, key, "reminder", asset_id, when, last.urgency, last.incident, words, details
    )


def channel_test_alert(site: Site, channel: str, now_ms: int) -> Alert:
    key, words = f"test:{channel}:{now_ms}", wording.trial(site, channel)
    return _alert(
        site, key, "test", None, moment(now_ms), "info", incident_id(site, key), words, {}
    )
