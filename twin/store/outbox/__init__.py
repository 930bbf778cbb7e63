"""The outbox's tables. Every function works inside its caller's transaction."""

from twin.store.outbox import alerts, history, incidents, targets

SCHEMA = alerts.SCHEMA + incidents.SCHEMA + history.SCHEMA + targets.SCHEMA
