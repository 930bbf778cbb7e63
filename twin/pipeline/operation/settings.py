"""What tunes all the checks of operation. Each check's own limits stand with its kind."""

from dataclasses import dataclass


@dataclass(frozen=True)
class OperationSettings:
    """Our estimates."""

    least_known_share: float = 0.5
    """Of a day's hours, for a figure to count. More loses days to a patchy sensor."""
    longest_pause_days: int = 7
    """Failed days further apart do not add up. Longer opens findings on scattered days."""


OPERATION = OperationSettings()
