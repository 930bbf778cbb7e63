"""A small site with a store, an outbox and a clock that tests move by hand."""

from datetime import UTC, date, datetime

from twin.config.loader import load_site
from twin.core.clock import Clock
from twin.core.display import milliseconds, moment
from twin.core.recommendation import Plan, Recommendation
from twin.core.results import AssetReport, Finding, FindingEvent
from twin.core.windows import Windows
from twin.outbox import status
from twin.outbox.alert_sender import AlertSender
from twin.outbox.history_sender import HistorySender
from twin.outbox.housekeeping import register_targets
from twin.outbox.intake import Outbox
from twin.store.assets import save_report
from twin.store.database import Store

MONDAY_NOON = datetime(2025, 6, 2, 12, tzinfo=UTC)
MACHINES = ("ch1", "ch2", "ch3")
_MACHINE = """
[assets.{0}]
kind = "chiller"
name = "Chiller {0}"
refrigerant = "R134a"
condenser = "water"
source = "plant"
topic = "plant/{0}"
points.power = {{ from = "kw", unit = "kW" }}
"""


def event(change="opened", asset="ch1", number=1, **fields):
    finding = {
        "id": f"{asset}:condenser_fouling:{number}",
        "fault": "condenser_fouling",
        "title": "Condenser fouling",
        "state": "resolved" if change == "resolved" else "active",
        "urgency": "warning",
        "onset": datetime(2019, 5, 1, 8, tzinfo=UTC),
        "confidence": 0.97,
        "summary": "Condenser approach is 3.1 K where 1.2 K is expected.",
        "extra_energy_kwh": 250.0,
        "extra_power_kw": 5.0,
        "check": "Brush the tubes.",
    } | fields
    return FindingEvent(
        type=f"finding.{change}",
        key=f"{finding['id']}:{change}",
        asset=asset,
        time=datetime(2019, 5, 2, 8, tzinfo=UTC),
        finding=Finding(**finding),
    )


def job(**fields):
    due = fields.get("due", date(2025, 6, 2))
    defaults = {
        "id": "a1b2c3",
        "asset": "ch1",
        "action": "clean_condenser",
        "title": "Clean the condenser",
        "due": due,
        "remind_on": due,
        "verdict": "worth_doing",
        "urgency": "warning",
        "summary": "Waiting a month wastes 900 kWh.",
        "check": "Brush the tubes.",
        "finding_id": "ch1:condenser_fouling:1",
    }
    return Recommendation(**defaults | fields)


class Bench:
    def __init__(self, folder, tables, site=""):
        self.file = folder / "site.toml"
        self.file.write_text(
            f'[site]\n{site}\n[sources.plant]\nkind = "mqtt"\nurl = "mqtt://127.0.0.1:1"\n'
            + "".join(map(_MACHINE.format, MACHINES))
            + tables,
            encoding="utf-8",
        )
        self.site, self.now_ms = load_site(self.file), milliseconds(MONDAY_NOON)
        self.store, self.outbox = Store(folder / "twin-data", create=True), Outbox(self.site)
        with self.store.write() as db:
            for name in MACHINES:
                save_report(db, name, AssetReport(kind="chiller", name=name, status="healthy"))
        self.clock = Clock(lambda: self.now_ms)
        parts = (self.store, self.clock)
        register_targets(self.site, self.store)
        self.senders = {name: AlertSender(self.site, name, *parts) for name in self.site.alerts}
        self.senders |= {name: HistorySender(self.site, name, *parts) for name in self.site.sinks}

    def happen(self, *events, imported=False):
        with self.store.write() as db:
            for each in events:
                self.outbox.step(db, each.asset, Windows(), [each], self.now_ms, imported=imported)

    def plan(self, *jobs, **fields):
        plan = Plan(**{"recommendations": jobs, "as_of": moment(self.now_ms)} | fields)
        with self.store.write() as db:
            self.outbox.plan(db, plan, self.now_ms)

    def deliver(self, after_ms=0):
        self.now_ms += after_ms
        for sender in self.senders.values():
            while sender.send_next():
                pass

    def status(self, name="staff"):
        with self.store.read() as db:
            return next(t for t in status.outbox_status(db, self.site) if t.name == name)


def types(receiver):
    return [request.body["type"] for request in receiver.accepted]
