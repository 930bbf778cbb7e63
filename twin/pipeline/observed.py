"""Findings that need no baseline: those of the data, and of the way a machine is run."""

from typing import NamedTuple

from twin.pipeline.stored import StoredModel


class Observed(StoredModel):
    """What is known of an open finding of this kind. Part of the store's format."""

    onset_ms: int
    variant: str | None
    """How it shows, such as "stuck". None for one from store format 1, which kept only its text."""
    points: list[str] = []
    """That it concerns."""
    figures: dict[str, float] = {}
    """Its evidence, in metric units."""
    extra_kwh: float | None = None
    extra_kw: float | None = None
    """Since the onset, and of late while running. None where they cannot be known."""
    opened_ms: int = 0
    """Set by the finding log."""


class ObservedChange(NamedTuple):
    """Opens a finding, brings an open one up to date, or with None clears it."""

    time_ms: int
    cause: str
    """A fault's name, or `sensor_fault:POINT:signal`."""
    observed: Observed | None
