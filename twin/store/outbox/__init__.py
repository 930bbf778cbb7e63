"""The outbox's tables. Every function works inside its caller's transaction."""

from twin.store.outbox import alerts, history, matters, targets

SCHEMA = alerts.SCHEMA + matters.SCHEMA + history.SCHEMA + targets.SCHEMA
