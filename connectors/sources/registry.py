"""The live sources, by the `kind` of a `[sources.NAME]` table."""

SOURCES: dict[str, str] = {}
