"""How the service stands, as any process can tell from its data folder."""

import json
import sqlite3
from dataclasses import dataclass
from pathlib import Path

from pydantic_core import to_jsonable_python

from twin.config.site import Site
from twin.core.clock import wall_ms
from twin.core.display import milliseconds
from twin.core.windows import MINUTE_MS
from twin.outbox.status import TargetStatus, outbox_status
from twin.store import assets
from twin.store.assets import AssetSummary
from twin.store.database import Store
from twin.store.health import Health, read_counters, read_health
from twin.store.lock import is_locked
from twin.store.rejections import RejectedMessage, read_rejections


@dataclass(frozen=True, slots=True)
class ServiceStatus:
    folder: Path
    store_bytes: int
    running: bool
    health: Health | None
    problems: list[str]
    counters: dict[str, int]
    outbox: list[TargetStatus]
    assets: list[AssetSummary]
    rejected: list[RejectedMessage]


def read_status(
    store: Store, db: sqlite3.Connection, site: Site, asset_id: str | None, rejected: int
) -> ServiceStatus:
    health = read_health(db)
    running = bool(health and not health.stopped and is_locked(store.folder))
    problems = list(health.problems) if health and running else []
    if health and running and wall_ms() - milliseconds(health.heartbeat) > MINUTE_MS:
        problems.append(
            f"It has written nothing since {site.display.time(health.heartbeat)}. "
            "The disk may be full: see its log."
        )
    (size,) = db.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
    return ServiceStatus(
        store.folder,
        size[0],
        running,
        health,
        problems,
        read_counters(db),
        outbox_status(db, site),
        assets.read_summaries(db, asset_id),
        read_rejections(db, rejected, asset_id),
    )


def status_json(db: sqlite3.Connection, status: ServiceStatus) -> str:
    """Each asset is its report, as `analyze` gives it, with what only a live asset has."""
    document = {
        "running": status.running,
        "service": status.health,
        "problems": status.problems,
        "store_bytes": status.store_bytes,
        "counters": status.counters,
        "outbox": status.outbox,
        "assets": {
            each.id: to_jsonable_python(assets.read_report(db, each.id), inf_nan_mode="null")
            | {"newest": each.newest, "heard": each.heard, "problem": each.problem}
            for each in status.assets
        },
        "rejected": [
            each._asdict() | {"payload": each.payload.decode(errors="backslashreplace")}
            for each in status.rejected
        ],
    }
    return json.dumps(to_jsonable_python(document), indent=2)
