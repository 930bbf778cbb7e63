"""What people did and found: the records behind the plan's "who, when and why"."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from twin.core.results import Evidence, Result

Found = Literal["confirmed", "nothing", "other"]
ActivityKind = Literal[
    "acknowledged",
    "snoozed",
    "dismissed",
    "reopened",
    "assigned",
    "serviced",
    "outcome",
    "service_removed",
    "ended",
    "verified",
    "recalibrated",
    "out_of_service",
    "in_service",
]

FOUND_WORDS: dict[Found, str] = {
    "confirmed": "Fault confirmed",
    "nothing": "Nothing found",
    "other": "Another fault found",
}
INSPECTION, INSPECTION_TITLE = "inspection", "Inspection only"
"""The action of a visit at which nothing was repaired, so that no forecast restarts from it."""
THE_TWIN = "the twin"
"""The author of what no person did."""


class Activity(Result):
    """An entry of the activity log, which is only ever added to."""

    id: int = 0
    time: datetime
    by: str
    """Empty if a program did not say."""
    asset: str
    job: str | None = None
    change: ActivityKind
    summary: str
    """What was done, in words."""
    note: str = ""
    """Why."""


class ServiceDetails(Result):
    """Who recorded a service, what it was for, and what the technician found."""

    by: str = ""
    job: str | None = None
    work_order: str = ""
    finding_id: str | None = None
    fault: str | None = None
    title: str | None = None
    confidence: float | None = None
    suspected: bool = False
    """The last five are of the finding as the twin gave it then."""
    other_findings: list[str] = Field(default_factory=list)
    """Ids of the same fault on the job's other circuits."""
    evidence: Evidence | None = None
    """The finding's foremost, as it stood then."""
    outlived: bool = False
    """Whether a finding that was not there has since gone on new evidence, and its job is back."""
    found: Found | None = None
    found_fault: str | None = None
    """The other fault, if it is one that the twin knows."""
    found_by: str = ""
    found_note: str = ""

    @property
    def refuted(self) -> list[str]:
        """The ids of the findings that were looked for and were not there.

        A suspicion is never refuted: its id passes to the next finding of that fault to open.
        """
        if self.finding_id is None or self.suspected or self.found not in ("nothing", "other"):
            return []
        return [self.finding_id, *self.other_findings]


class OutOfService(Result):
    since: datetime
    by: str
    reason: str
