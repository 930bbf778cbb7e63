"""Format 1 to 2: a checkpoint is split into its record and its cache."""

import json
import sqlite3
import struct
import zlib
from base64 import b64decode
from datetime import datetime
from typing import Any

Document = dict[str, Any]


def split_record_from_cache(db: sqlite3.Connection) -> None:
    """Format 1 kept fitted state and sentences in its checkpoints. Both are dropped."""
    db.execute("DROP INDEX states_in_order")
    for table in ("states", "baselines"):
        db.execute(f"ALTER TABLE {table} RENAME TO old_{table}")
    for statement in (
        "CREATE TABLE states (asset INTEGER NOT NULL, until_ms INTEGER NOT NULL, baseline INTEGER, "
        "recalibration INTEGER NOT NULL, record BLOB NOT NULL, cache_version TEXT, cache BLOB)",
        "CREATE UNIQUE INDEX states_in_order ON states (asset, until_ms)",
        "CREATE TABLE baselines (id INTEGER PRIMARY KEY, asset INTEGER NOT NULL, "
        "made_ms INTEGER NOT NULL, grown_ms INTEGER NOT NULL, summary TEXT NOT NULL, "
        "cache_version TEXT, cache BLOB)",
        "CREATE INDEX baselines_by_asset ON baselines (asset)",
        "INSERT INTO baselines SELECT id, asset, made_ms, 0, summary, NULL, NULL "
        "FROM old_baselines",
    ):
        db.execute(statement)
    targets = {
        baseline_id: _load(document)["diagnostic"]
        for baseline_id, document in db.execute("SELECT id, document FROM old_baselines")
    }
    for *key, baseline_id, recalibration, document in db.execute("SELECT * FROM old_states"):
        record = json.dumps(_record(_load(document), targets.get(baseline_id))).encode()
        db.execute(
            "INSERT INTO states VALUES (?, ?, ?, ?, ?, NULL, NULL)",
            (*key, baseline_id, recalibration, zlib.compress(record, 1)),
        )
    db.execute("DROP TABLE old_states")
    db.execute("DROP TABLE old_baselines")


def _load(document: bytes) -> Document:
    return dict(json.loads(zlib.decompress(document)))


def _renamed(document: Document, **new_names: str | None) -> Document:
    """Without the keys whose new name is None."""
    names = {key: new_names.get(key, key) for key in document}
    return {name: document[key] for key, name in names.items() if name}


def _ms(text: str) -> int:
    return round(datetime.fromisoformat(text).timestamp() * 1000)


def _record(state: Document, targets: list[str] | None) -> Document:
    observer, diagnosis, ledger = state["observer"], state["diagnosis"], state["ledger"]
    readings, sensors = observer["readings"].items(), observer["sensors"].items()
    return {
        "until_ms": state["until_ms"],
        "ingested": _renamed(observer, rests="off_cycle")
        | {
            "readings": {
                p: _renamed(r, patience="gap_score", even="even_gaps") for p, r in readings
            },
            "sensors": {point: _renamed(watch, step="resolution") for point, watch in sensors},
        },
        # A refusal was a sentence. The next attempt to calibrate finds its cause again.
        "learning": _renamed(state["learning"], refusal=None) | {"calibrated": targets is not None},
        "judged_windows": diagnosis["judged"],
        "last_excess": diagnosis["excess"],
        "candidates": {
            c: _candidate(case, targets or []) for c, case in diagnosis["cases"].items()
        },
        "log": {
            "numbers": ledger["numbers"],
            "observed": {
                f"sensor_fault:{point}:signal": {
                    "onset_ms": _ms(finding["onset"]),
                    "opened_ms": _ms(finding["opened"]),
                    "variant": None,
                    "points": [point],
                }
                for point, finding in ledger["sensors"].items()
            },
            "resolved": [(_ms(each["resolved"]), each["id"]) for each in ledger["resolved"]],
        },
        "totals": state["totals"],
    }


def _candidate(case: Document, targets: list[str]) -> Document:
    def by_name(packed: tuple[list[int], str]) -> dict[str, float]:
        values = struct.unpack(f"<{len(targets) + 1}d", b64decode(packed[1]))
        return {n: value for n, value in zip([*targets, "excess"], values, strict=True) if value}

    opening = case["opened_ms"] and {
        "time_ms": case["opened_ms"],
        "weights": by_name(case["pattern"]),
        "residuals": {
            n: by_name(case["shares"]).get(n, 0) / w for n, w in by_name(case["pattern"]).items()
        },
        "relative_load": case["exposure"],
        "distance": case["novelty"],
    }
    gone = ("finding", "snapshot", "opened_ms", "pattern", "shares", "exposure", "novelty")
    names = {"confirmed": "named", "cleared": "absent", "rest": "off_cycle_offset"}
    return _renamed(case, **dict.fromkeys(gone), **names) | {"opening": opening}
