"""What a mode's word means, which depends on the point that it is read for."""

from connectors.modes import resolve_words
from connectors.series import Series
from twin.config.feeds import is_state


def as_read_by(name: str, series: Series) -> Series:
    """Readings as they were delivered, with what a mode's word means for the point of this name."""
    values = resolve_words(series.values, is_state=is_state(name))
    return Series(series.time_ms, values, series.unit)
