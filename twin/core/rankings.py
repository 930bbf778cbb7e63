"""Sister machines compared at like conditions, as users get it. None means not known."""

from datetime import datetime

from pydantic import Field

from twin.core.results import Result


class Interval(Result):
    """`low` to `high` is a 95 % interval."""

    value: float
    low: float
    high: float


class Comparison(Result):
    """Of two machines, or two line-ups of a plant such as "CH1+CH2"."""

    worse: str
    better: str
    """In no order where there is no `extra`."""
    extra: Interval | None = None
    """The fraction by which `worse` needs more power for the same cooling in the same conditions.
    None where they cannot be compared."""
    clear: bool = False
    """Whether the difference is beyond doubt, and large enough to act on."""
    hours: int = 0
    """At like conditions, of the one that has fewer."""
    summary: str


class Ranking(Result):
    """Advice only: the twin never starts or stops a machine."""

    assets: list[str]
    """One plant, or separately metered machines that serve the same water."""
    title: str
    summary: str
    """Which to prefer and what that saves, or why there is no ranking."""
    order: list[str] = Field(default_factory=list)
    """The machines that could be compared, the most efficient first, without any that is better
    only at the small loads that it can carry."""
    comparisons: list[Comparison] = Field(default_factory=list)
    start: datetime | None = None
    end: datetime | None = None
    saving_kwh: Interval | None = None
    saving_money: Interval | None = None
    """Both from `start` to `end`, had the clearly better machine run wherever it could."""
    currency: str | None = None
    assumptions: list[str] = Field(default_factory=list)
