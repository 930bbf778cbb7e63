"""Machines with a planted waste of energy, for testing advice apart from diagnosis."""

import json
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from models.season import month_of
from twin.config.loader import parse_site
from twin.core.display import milliseconds
from twin.core.results import AssetReport, Evidence, Finding
from twin.core.windows import DAY_MS, HOUR_MS, Windows
from twin.store import assets, windows

START = datetime(2025, 5, 1, tzinfo=UTC)
KW, HOURS_A_DAY = 50, 12
PRICES = 'currency = "EUR"\nelectricity_per_kwh = 0.2\nlabour_per_hour = 60\ntravel_per_visit = 50'
LEAK_CHECKED = 'charge = "24 kg"\nmaintenance.leak_check_rules = "eu"'
MACHINE = """
kind = "chiller"
condenser = "air"
refrigerant = "R410A"
points.power = { unit = "kW" }
points.outdoor_temp = { unit = "degC" }
points.discharge_pressure = { unit = "barg" }
points.subcooling = { unit = "K" }
"""


class Facts(NamedTuple):
    report: AssetReport
    windows: Windows


def day(number):
    return START + timedelta(days=number)


def site_text(costs=PRICES, keys="", names=("ch1",), site=""):
    machines = "".join(f"[assets.{json.dumps(name)}]{MACHINE}{keys}\n" for name in names)
    alerts = '[alerts.staff]\nkind = "webhook"\nurl = "http://127.0.0.1:9/unused"'
    return f"[site]\n{site}\n[costs]\n{costs}\n{machines}{alerts}"


def make_site(*arguments, **keywords):
    return parse_site(site_text(*arguments, **keywords))


def hours(days, excess=lambda days: 0 * days, *, noise=0.002, months=range(1, 13), seed=0):
    """Running from 08:00 to 20:00. The condenser approach rises by 1 K for each 3 % of excess."""
    elapsed = np.arange(round(days * 24))
    time_ms = milliseconds(START) + elapsed * HOUR_MS
    on = (elapsed % 24 >= 8) & (elapsed % 24 < 8 + HOURS_A_DAY)
    on &= np.isin(month_of(time_ms // DAY_MS) + 1, months)
    share = excess(elapsed / 24) + noise * np.random.default_rng(seed).standard_normal(on.size)
    judged = np.where(on, 1.0, np.nan)
    columns = {
        "run_hours": 1.0 * on,
        "energy_kwh": KW * (1 + share) * on,
        "extra_kwh": KW * share * on,
        "excess": share * judged,
        "samples.used": 12.0 * on,
        "power": KW * (1 + share) * judged,
        "power.expected": KW * judged,
        "power.low": 0.98 * KW * judged,
        "power.high": 1.02 * KW * judged,
        "condenser_approach": (10 + share / 0.03) * judged,
        "condenser_approach.expected": 10 * judged,
    }
    return Windows(time_ms, columns)


def finding(fault="condenser_fouling", onset=10, *, asset="ch1", **changes):
    sign = Evidence(quantity="condenser_approach", measured=14, expected=10, unit="K", text="")
    fields = {
        "id": f"{asset}:{fault}:1",
        "fault": fault,
        "title": fault.replace("_", " ").capitalize(),
        "state": "active",
        "urgency": "critical" if fault in ("refrigerant_leak", "compressor_wear") else "warning",
        "onset": day(onset),
        "opened": day(onset + 1),
        "confidence": 0.99,
        "summary": "Planted.",
        "evidence": [sign],
        "check": "Look at it.",
    }
    return Finding(**fields | changes)


def cleared(on, **changes):
    return finding(state="resolved", resolved=day(on), resolution="cleared", **changes)


def facts(history, *findings, **changes):
    status = "fault" if any(each.state == "active" for each in findings) else "healthy"
    fields = {"kind": "chiller", "name": "ch1", "status": status, "findings": list(findings)}
    return Facts(AssetReport(**fields | changes), history)


def step(level, start=10, end=np.inf):
    return lambda days: level * ((days >= start) & (days < end))


def put(store, known, asset="ch1"):
    """As the service would have stored it."""
    with store.write() as db:
        assets.save_report(db, asset, known.report)
        windows.save_windows(db, asset, known.windows, HOUR_MS)
        newest_ms = int(known.windows.time_ms[-1]) + HOUR_MS - 1000
        db.execute("UPDATE assets SET newest_ms = ? WHERE id = ?", (newest_ms, asset))


def alerts(store):
    with store.read() as db:
        return [json.loads(body) for (body,) in db.execute("SELECT body FROM alerts ORDER BY seq")]


class HandClock:
    def __init__(self, number):
        self.day = number

    def now(self):
        return day(self.day)
