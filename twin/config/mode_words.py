"""What a mode's word means, which depends on the point that it is read for."""

from connectors.modes import resolve_words
from connectors.series import Series
from twin.core.circuits import circuit_and_name


def as_read_by(name: str, series: Series) -> Series:
    """Readings as they were delivered, with what a mode's word means for the point of this name."""
    is_state = circuit_and_name(name)[1] in ("mode", "running")
    return Series(series.time_ms, resolve_words(series.values, is_state=is_state), series.unit)
