"""What the checks of operation carry between steps. Part of the store's format."""

from twin.pipeline.stored import StoredModel


class DaySums(StoredModel):
    """One check's figures over one day, or over the part of it that has been read."""

    first_ms: int
    hours: float
    figures: dict[str, tuple[float, float]]
    """Each figure's integral over time, and the hours in which it was known."""


class Streak(StoredModel):
    """The days that have failed a check since its onset."""

    onset_ms: int
    latest_ms: int
    failed_days: int = 0
    passed_days: int = 0
    """Since the last that failed."""
    extra_kwh: float | None = None
    is_open: bool = False


class Checked(StoredModel):
    today: DaySums | None = None
    streak: Streak | None = None
    memory: dict[str, float] = {}
    """What the check has learnt of the machine, such as its highest load."""


class Operated(StoredModel):
    latest_ms: int | None = None
    """The start of the last window."""
    started_ms: int = 0
    """The start of the last window with a stop, or after a gap."""
    checks: dict[str, Checked] = {}
    """By fault."""

    def relearning(self) -> "Operated":
        """After a recalibration, which says that the machine is now as it should be."""
        return self.but(checks={name: each.but(memory={}) for name, each in self.checks.items()})
