"""What an alert says: which machine, what, the evidence, the cost and the next step."""

from collections.abc import Collection
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from connectors.sinks.base import Alert
from twin.advice.situation import money_in_words
from twin.advice.tariff import mean_price
from twin.config.site import Site
from twin.core.display import moment, printable, rounded
from twin.core.recommendation import VERDICT_WORDS, WASTEFUL, Recommendation
from twin.core.results import AssetReport, Category, Finding, FindingEvent, Severity
from twin.core.work import Activity
from twin.equipment.base import Asset
from twin.store.assets import AssetSummary
from twin.store.outbox.incidents import DataGap
from twin.wording import recalibration
from twin.wording.limits import limit_in_words

_CAPACITY = "Capacity"
CAPACITY_LINE = f"\n{_CAPACITY}: "
"""How the warning begins in the text of a fault's alert."""
_MOST_NAMED = 10
_LABELS: dict[Category, str] = {
    "equipment": "Fault",
    "operation": "Operation",
    "data": "Data problem",
    "baseline": "Change",
}
_NEW_BASELINE = ("closed", "The machine is given a new baseline.", "None.")
_RESOLUTIONS = {
    "cleared": ("cleared", "The readings are back to normal.", "None."),
    "withdrawn": (
        "withdrawn",
        "The readings were judged again, with new data or settings, and do not show it.",
        "None.",
    ),
    "renamed": (
        "renamed",
        "The readings now point to another cause.",
        "Follow the alert that names the new cause.",
    ),
    "recalibrated": (
        "closed",
        "The machine's baseline was reset. That does not show that the fault is gone.",
        "If the fault was not repaired, choose a baseline from before its onset.",
    ),
}


class Words(NamedTuple):
    title: str
    text: str


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _words(title: str, lines: dict[str, str | None]) -> Words:
    """Values are kept to one line each, so that a name cannot forge a "Next step" line."""
    text = "\n".join(f"{label}: {one_line(line)}" for label, line in lines.items() if line)
    return Words(one_line(title), text)


def _machine(site: Site, asset: Asset) -> str:
    alias = f" ({asset.id})" if asset.label != asset.id else ""
    return f"{asset.label}{alias}, {site.name}"


def _severity(severity: Severity | None) -> str | None:
    if severity is None:
        return None
    text = f"About {severity.value:.0%} {severity.measure} "
    text += f"({severity.low:.0%} to {severity.high:.0%})."
    if (change := severity.capacity_change or 0) <= -0.01:
        text += f" Capacity is down {-change:.0%}."
    return text


def _cost(site: Site, asset: Asset, finding: Finding, when: datetime) -> str | None:
    if finding.category not in WASTEFUL:
        return None
    price = mean_price(site.costs.on(when.astimezone(site.timezone).date()), asset.fuel())

    def priced(kwh: float, per: str = "") -> str:
        if price is None:
            return ""
        return f" (about {money_in_words(kwh * price, site.costs.currency)}{per})"

    parts = []
    if (kw := finding.extra_power_kw) and finding.state != "resolved":
        parts.append(f"{rounded(kw)} kW extra while it runs{priced(kw, ' an hour')}")
    if kwh := finding.extra_energy_kwh:
        parts.append(f"{rounded(kwh)} kWh wasted since the onset{priced(kwh)}")
    if parts:
        return f"{'; '.join(parts)}."
    return "Not known." if finding.extra_power_kw is None else "No extra energy so far."


def finding(site: Site, event: FindingEvent, report: AssetReport | None, folder: Path) -> Words:
    """`report` is the machine's latest, and `folder` is the store's."""
    asset, found = site.assets[event.asset], event.finding
    onset, when = site.display.time(found.onset), site.display.time(event.time)
    if event.type == "finding.resolved":
        word, why, step = _RESOLUTIONS[found.resolution or "cleared"]
        if (found.category, found.resolution) == ("baseline", "recalibrated"):
            word, why, step = _NEW_BASELINE
        elif report and word == "cleared":
            why += f" {limit_in_words(asset, report, found.fault)}"
        lines = {
            "Machine": _machine(site, asset),
            _LABELS[found.category]: f"{found.title}, from {onset} to {when}.",
            "Evidence": why,
            "Cost": _cost(site, asset, found, event.time),
            "Next step": step,
        }
        return _words(f"{asset.label}: {found.title} ({word})", lines)
    capacity = report.capacity if report and found.category == "equipment" else None
    worse = " (worse)" if event.type == "finding.worsened" else ""
    lines = {
        "Machine": _machine(site, asset),
        _LABELS[found.category]: (
            f"{found.title}{worse}, since {onset}. Confidence {found.confidence:.0%}."
        ),
        "Evidence": found.summary,
        "Severity": _severity(found.severity),
        _CAPACITY: capacity.warning if capacity else None,
        "Cost": _cost(site, asset, found, event.time),
        "Next step": found.check,
    }
    if start := found.recalibrate_from:
        lines["To recalibrate"] = recalibration.command(site, asset.id, start, folder)
    return _words(f"{asset.label}: {found.title}{worse}", lines)


def inconclusive(site: Site, summary: AssetSummary) -> Words:
    asset = site.assets[summary.id]
    since = f" since {site.display.time(summary.since)}" if summary.since else ""
    lines = {
        "Machine": _machine(site, asset),
        "Status": f"Inconclusive{since}: no fault is found, and none is ruled out.",
        "Evidence": summary.reason,
        "Cost": "Faults may go unseen meanwhile.",
        "Next step": "None, if you expect this. Otherwise see its page, or `hvac-twin status`.",
    }
    return _words(f"{asset.label}: inconclusive", lines)


def conclusive(site: Site, summary: AssetSummary) -> Words:
    asset, well = site.assets[summary.id], summary.status == "healthy"
    lines: dict[str, str | None] = {
        "Machine": _machine(site, asset),
        "Status": "It is judged, and healthy."
        if well
        else f"It has a finding: {summary.headline}.",
        "Next step": "None." if well else "Follow that finding's alert.",
    }
    return _words(f"{asset.label}: no longer inconclusive", lines)


def job_due(site: Site, job: Recommendation) -> Words:
    asset = site.assets[job.asset]
    lines: dict[str, str | None] = {
        "Machine": _machine(site, asset),
        "Job": f"{job.title}, due {job.due}. {VERDICT_WORDS[job.verdict]}. Its id is {job.id}.",
        "Why": job.summary,
        "Next step": job.check,
    }
    return _words(f"{asset.label}: {job.title} (due)", lines)


def work(site: Site, entry: Activity, job: Recommendation | None) -> Words:
    asset = site.assets[entry.asset]
    lines: dict[str, str | None] = {
        "Machine": _machine(site, asset),
        "Job": f"{job.title}. Its id is {job.id}." if job else None,
        "Change": entry.summary,
        "By": ", ".join(filter(None, (entry.by, site.display.time(entry.time)))),
        "Why": entry.note,
        "Assignee": job.assignee if job else None,
        "Work order": job.work_order if job else None,
    }
    what = entry.change.replace("_", " ")
    return _words(f"{asset.label}: {job.title if job else 'Service'} ({what})", lines)


def _who(site: Site, asset_ids: Collection[str]) -> tuple[str, dict[str, str | None]]:
    """The subject of a title, and the line that names the machines."""
    assets = [site.assets[asset_id] for asset_id in asset_ids if asset_id in site.assets]
    if len(assets) == 1:
        return assets[0].label, {"Machine": _machine(site, assets[0])}
    named = "; ".join(asset.label for asset in assets[:_MOST_NAMED])
    more = f" and {len(assets) - _MOST_NAMED:,} more" if len(assets) > _MOST_NAMED else ""
    return f"{len(assets):,} machines", {"Machines": f"{named}{more}, {site.name}"}


def silent(site: Site, gap: DataGap, outage: str | None) -> Words:
    """`outage` is why the source is not connected, if it is not."""
    subject, lines = _who(site, gap.heard_ms)
    since = site.display.time(moment(gap.since_ms))
    ever = any(heard is not None for heard in gap.heard_ms.values())
    lines["Problem"] = f"No reading since {'' if ever else 'the twin started, '}{since}."
    if outage is not None:
        cause = f": {outage.rstrip('.')}" if outage else ""
        lines["Evidence"] = f'The source "{gap.source}" is not connected{cause}.'
        step = "Check the broker or gateway, and the network between it and the twin."
    else:
        lines["Evidence"] = (
            f'The source "{gap.source}" is connected, but no new reading arrives, or only bad ones.'
        )
        step = (
            "Check that the controller or gateway has power, publishes, and reaches the machine."
            if ever
            else "Check the topic and the point names in the site file against what is published."
        )
    lines["Cost"] = "Faults go unseen until readings return."
    return _words(f"{subject}: no data", lines | {"Next step": step})


def restored(site: Site, gap: DataGap, now_ms: int) -> Words:
    subject, lines = _who(site, gap.heard_ms)
    since, now = (site.display.time(moment(time_ms)) for time_ms in (gap.since_ms, now_ms))
    lines["Evidence"] = f'Readings arrive from "{gap.source}" again. Silent: {since} to {now}.'
    several = len(gap.heard_ms) > 1
    lines["Next step"] = "None." + several * " A machine that stays silent gets a new alert."
    return _words(f"{subject}: data is back", lines)


def reminder(site: Site, last: Alert, sent: datetime) -> Words:
    stop = "" if "data" in last.body else " Acknowledge or snooze its job to stop reminders."
    note = f"Still open. This was the state on {site.display.time(sent)}.{stop}"
    return Words(f"Reminder: {last.title}", f"{note}\n{last.text}")


def trial(site: Site, channel: str) -> Words:
    lines: dict[str, str | None] = {
        "Site": site.name,
        "Test": f'Alerts reach the channel "{channel}". No machine is at fault.',
        "Next step": "None.",
    }
    return _words(f"{site.name}: test alert", lines)
