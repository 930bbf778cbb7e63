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
from twin.store.outbox.matters import Silence

BODY_VERSION = 1


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


def _stamp(when: datetime) -> str:
    return when.isoformat(timespec="seconds").replace("+00:00", "Z")


def matter_of(site: Site, key: str) -> str:
    """Several sites may share a receiver, and call their machines the same."""
    return f"mat_{_digest(site.name, key)}"


def job_matter(site: Site, job_id: str, finding_id: str | None) -> str:
    """A fault and the job that mends it are one matter."""
    return matter_of(site, finding_id or f"job:{job_id}")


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
    matter: str,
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
        "matter": matter,
        **words._asdict(),
        "url": url,
        **details,
    }
    closes = kind in ("finding.resolved", "data.restored")
    return Alert(alert_id, urgency, words.title, words.text, body, matter, closes)


def finding_alert(site: Site, event: FindingEvent, urgency: Urgency) -> Alert:
    # Keys count from 1 again in a new data folder; the time tells such events apart.
    key = (event.key, event.time.timestamp())
    # Through JSON text, in which a NaN becomes null.
    details = {"finding": json.loads(event.finding.model_dump_json())}
    matter, words = matter_of(site, event.finding.id), wording.finding(site, event)
    return _alert(site, key, event.type, event.asset, event.time, urgency, matter, words, details)


def job_alert(site: Site, job: Recommendation, snoozes: int, now_ms: int) -> Alert:
    key, details = ("job", job.id, snoozes, now_ms), {"job": json.loads(job.model_dump_json())}
    matter, words = job_matter(site, job.id, job.finding_id), wording.job_due(site, job)
    when = moment(now_ms)
    return _alert(site, key, "job.due", job.asset, when, job.urgency, matter, words, details)


def silence_alert(site: Site, silence: Silence, kind: str, words: Words, now_ms: int) -> Alert:
    assets = list(silence.heard_ms)
    since = _stamp(moment(silence.since_ms))
    details = {"data": {"source": silence.source, "assets": assets, "silent_since": since}}
    asset_id, matter = assets[0] if len(assets) == 1 else None, matter_of(site, silence.key)
    key = (silence.key, kind)
    return _alert(site, key, kind, asset_id, moment(now_ms), "warning", matter, words, details)


def reminder_alert(site: Site, last: Alert, channel: str, now_ms: int) -> Alert:
    details = {name: last.body[name] for name in ("finding", "job", "data") if name in last.body}
    details["reminder_of"] = last.id
    words = wording.reminder(site, last, datetime.fromisoformat(last.body["time"]))
    key, asset_id, when = (last.id, channel, now_ms), last.body["asset"], moment(now_ms)
    return _alert(site, key, "reminder", asset_id, when, last.urgency, last.matter, words, details)


def trial_alert(site: Site, channel: str, now_ms: int) -> Alert:
    key, words = f"test:{channel}:{now_ms}", wording.trial(site, channel)
    return _alert(site, key, "test", None, moment(now_ms), "info", matter_of(site, key), words, {})
