"""Format 2 to 3: who decided what, and what was found. Earlier decisions have no author."""

import sqlite3

_TABLES = """
CREATE TABLE activity (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time_ms INTEGER NOT NULL,
    author TEXT NOT NULL,
    asset TEXT NOT NULL,
    job TEXT,
    change TEXT NOT NULL,
    summary TEXT NOT NULL,
    note TEXT NOT NULL
);
CREATE INDEX activity_by_asset ON activity (asset, id);
CREATE INDEX activity_by_job ON activity (job, id);
CREATE TABLE assignments (
    job TEXT PRIMARY KEY,
    asset TEXT NOT NULL,
    assignee TEXT NOT NULL,
    work_order TEXT NOT NULL,
    note TEXT NOT NULL
);
CREATE TABLE ended_jobs (
    job TEXT PRIMARY KEY,
    asset TEXT NOT NULL,
    document TEXT NOT NULL
);
CREATE TABLE service_details (
    asset TEXT NOT NULL,
    time_ms INTEGER NOT NULL,
    action TEXT NOT NULL,
    document TEXT NOT NULL,
    PRIMARY KEY (asset, time_ms, action)
);
CREATE TABLE out_of_service (
    asset TEXT PRIMARY KEY,
    since_ms INTEGER NOT NULL,
    author TEXT NOT NULL,
    reason TEXT NOT NULL
);
CREATE TABLE rankings (
    machines TEXT PRIMARY KEY,
    basis TEXT NOT NULL,
    document TEXT NOT NULL
);
CREATE TABLE calendar_events (
    job TEXT PRIMARY KEY,
    day TEXT NOT NULL,
    sequence INTEGER NOT NULL
);
"""


def add_people(db: sqlite3.Connection) -> None:
    # `executescript` would commit the migration's transaction.
    for statement in _TABLES.split(";"):
        db.execute(statement)
