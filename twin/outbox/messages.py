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
from twin.core.recommendation import Recommendation
from twin.core.results import FindingEvent, Urgency
from twin.outbox import wording
from twin.outbox.wording import Words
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
    closes = kind in ("finding.resolved", "data.restored")
    return Alert(alert_id, urgency, words.title, words.text, body, incident, closes)


def finding_alert(site: Site, event: FindingEvent, urgency: Urgency) -> Alert:
    # Keys count from 1 again in a new data folder; the time tells such events apart.
    key = (event.key, event.time.timestamp())
    # Through JSON text, in which a NaN becomes null.
    details = {"finding": json.loads(event.finding.model_dump_json())}
    incident, words = incident_id(site, event.finding.id), wording.finding(site, event)
    return _alert(site, key, event.type, event.asset, event.time, urgency, incident, words, details)


def job_alert(site: Site, job: Recommendation, snoozes: int, now_ms: int) -> Alert:
    key, details = ("job", job.id, snoozes, now_ms), {"job": json.loads(job.model_dump_json())}
    incident, words = job_incident_id(site, job.id, job.finding_id), wording.job_due(site, job)
    when = moment(now_ms)
    return _alert(site, key, "job.due", job.asset, when, job.urgency, incident, words, details)


def data_gap_alert(site: Site, gap: DataGap, kind: str, words: Words, now_ms: int) -> Alert:
    assets = list(gap.heard_ms)
    since = _stamp(moment(gap.since_ms))
    details = {"data": {"source": gap.source, "assets": assets, "silent_since": since}}
    asset_id, incident = assets[0] if len(assets) == 1 else None, incident_id(site, gap.key)
    key = (gap.key, kind)
    return _alert(site, key, kind, asset_id, moment(now_ms), "warning", incident, words, details)


def reminder_alert(site: Site, last: Alert, channel: str, now_ms: int) -> Alert:
    details = {name: last.body[name] for name in ("finding", "job", "data") if name in last.body}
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
