"""Writes the sample of the present store format, which every later release has to open.

python -m tests.support.sample_store

A sample is a small simulated store, its site file, the readings that follow it, and what the
release that wrote it made of those. Run this only while the format is unreleased.
"""

import gzip
import json
import re
import tempfile
from datetime import timedelta
from pathlib import Path

from pydantic import BaseModel

from benchmarks.plant_faults import PLANTS
from connectors.sources.base import Delivery, Rejection, Row
from tests.support.live import START, Rig, day, during, site_text
from tests.support.record import trend_file
from twin.config.loader import parse_site
from twin.core.clock import Clock
from twin.core.display import moment
from twin.pipeline import record
from twin.pipeline.ingest import record as ingest_record
from twin.pipeline.operation import record as operation_record
from twin.planning import actions
from twin.planning.planner import Planner
from twin.planning.stored import read_plan, read_service_log
from twin.service.history import from_files
from twin.service.importing import Importer, ImportOrder
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate
from twin.store import edits, schema, states
from twin.store.backup import back_up

FOLDER = Path(__file__).parents[1] / "twin" / "store" / "samples"
_RECORDS = (record, ingest_record, operation_record)
_LAST_DAY = 9
_PLANTS = ("Pre-cooler and rooftop", "Tower alone", "Gas heater")
_KEYS = 'source = "bms"\ntopic = "plant"\nbaseline.until = 2024-06-06T00:00:00Z\nkind ='
SITE = site_text(
    *(PLANTS[plant][1].replace("kind =", _KEYS) for plant in _PLANTS),
    webhook="https://staff.invalid/",
    service='keep_readings = "1 day"\nkeep_quarter_hours = "5 days"',
).replace("[assets.tank]", '[assets.tank]\nprevious_id = "heater"')
_FIRST_SITE = re.sub(r"(previous_id|outlet_temp) = .*", "", SITE).replace(
    "assets.tank", "assets.heater"
)
_FIRST_SITE += PLANTS["Tower alone"][1].replace("assets.tower", "assets.gone")
# All but the first are open when the sample is taken, and began before its oldest reading.
_TROUBLES = (
    Trouble("precooler", "wasted_water", 0.8, 3.2, end_day=5),
    Trouble("machine", "refrigerant_leak", 0.25, 5.5, end_day=_LAST_DAY + 1),
    Trouble("tower", "outdoor_temp", "stuck", 6, end_day=_LAST_DAY + 1),
    Trouble("tank", "high_standby_loss", 1.5, 3.2),
)


def readings():
    scenario = Scenario(
        START, _LAST_DAY + 3, timedelta(minutes=10), _TROUBLES, "desert", gaps=False
    )
    telemetry = simulate(parse_site(SITE), scenario)
    return [
        Row(asset, time_ms, {point: round(float(v[index]), 4) for point, v in points.items()})
        for index, time_ms in enumerate(telemetry.time_ms.tolist())
        for asset, points in telemetry.logged.items()
    ]


def carry_on(rig, later):
    """What stands after one more quarter-hour of readings, and after all of them."""
    first = [row for row in later if row.time_ms < later[0].time_ms + 900_000]
    seen = []
    for rows in (first, later[len(first) :]):
        rig.now_ms = rows[-1].time_ms + 2 * 3_600_000
        rig.feed(rows, 300)
        seen.append(_known(rig))
    return seen


def _known(rig):
    clock = Clock(lambda: rig.now_ms)
    Planner(rig.site, rig.store, clock).refresh()
    jobs = read_plan(rig.store, rig.site, clock=clock).recommendations
    return {
        "assets": {name: _known_of(rig, name) for name in rig.site.assets},
        "events": sorted(rig.keys()),
        "decisions": {job.id: [job.status, job.note] for job in jobs if job.status != "open"},
        "services": [
            each.model_dump(mode="json", include={"service", "outcome"})
            for each in read_service_log(rig.store, rig.site)
        ],
    }


def _known_of(rig, name):
    report = rig.report(name)
    kept = {"id", "state", "onset", "opened", "resolved", "resolution", "extra_energy_kwh"}
    return {
        "status": report.status,
        "baselines": len(rig.read(states.read_baselines, name)),
        "energy_kwh": report.energy_kwh,
        "expected": {quantity: each.expected for quantity, each in report.latest.items()},
        "findings": [each.model_dump(mode="json", include=kept) for each in report.findings],
    }


def record_fields():
    """The stored record's models, each with its fields and their types."""
    models = [
        m
        for part in _RECORDS
        for m in vars(part).values()
        if isinstance(m, type) and issubclass(m, BaseModel)
    ]
    return {
        model.__name__: {name: str(field.annotation) for name, field in model.model_fields.items()}
        for model in models
    }


def save(name, rig, later):
    back_up(rig.store, copy := rig.store.folder / "copy.db")
    (FOLDER / f"{name}.db.gz").write_bytes(gzip.compress(copy.read_bytes(), mtime=0))
    save_sequel(name, rig, later)


def save_sequel(name, rig, later):
    rows = [[row.asset, row.time_ms, row.values] for row in later]
    (FOLDER / f"{name}.later.json.gz").write_bytes(
        gzip.compress(json.dumps(rows).encode(), mtime=0)
    )
    (FOLDER / f"{name}.known.json").write_text(json.dumps(carry_on(rig, later), indent=1) + "\n")


def _live_through_edits(rig, rows):
    """A machine is retired, one is renamed and gets a point, and its last day is imported."""
    first = [r._replace(asset="heater") if r.asset == "tank" else r for r in during(rows, 0, 0.25)]
    rig.feed(first + [row._replace(asset="gone") for row in first if row.asset == "tower"])
    rig.restart(SITE)
    with rig.store.write() as db:
        edits.set_retired(db, "gone", rig.now_ms)
    last = [row for row in during(rows, _LAST_DAY - 1, _LAST_DAY) if row.asset == "tank"]
    rig.feed([row for row in during(rows, 0.25, _LAST_DAY) if row not in last], 4 * 144)
    file = trend_file(rig.store.folder / "tank.csv", rig.site, last)
    parcels = from_files(rig.site, [rig.site.assets["tank"]], [file], (None, None), [])
    Importer(rig.site, rig.store, rig.now_ms, ImportOrder(file.name)).run(parcels)
    rig.settle()


def main(name=f"format-{schema.VERSION}"):
    with tempfile.TemporaryDirectory() as scratch:
        rig, rows = Rig(Path(scratch), _FIRST_SITE, day(_LAST_DAY + 0.05)), readings()
        _live_through_edits(rig, rows)
        rejection = Rejection("plant", "not a JSON object", b"offline")
        rig.intake.commit([("bms", Delivery([], [rejection]))], rig.now_ms)
        store, site, clock = rig.store, rig.site, Clock(lambda: rig.now_ms)
        actions.record_service(
            store, site, "precooler", "stop_water_waste", time=moment(day(5)), cost=90, clock=clock
        )
        Planner(site, store, clock).refresh()
        jobs = {job.action: job.id for job in read_plan(store, site, clock=clock).recommendations}
        actions.decide(
            store, site, jobs["repair_leak"], "acknowledged", "Work order 17", clock=clock
        )
        actions.decide(store, site, jobs["reduce_standby_loss"], "snoozed", "In July", 30, clock)
        (FOLDER / f"{name}.toml").write_text(SITE)
        save(name, rig, during(rows, _LAST_DAY, _LAST_DAY + 3))
        store.close()
    (FOLDER / "record-fields.json").write_text(
        json.dumps({"format": schema.VERSION, "models": record_fields()}, indent=1) + "\n"
    )


if __name__ == "__main__":
    main()
