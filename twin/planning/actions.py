"""What staff do with the plan. The commands and the page both call these.

Each takes `by`, the name of whoever does it, and leaves an entry in the activity log.
"""

from twin.planning.jobs import assign, decide
from twin.planning.machines import recalibrate, return_to_service, take_out_of_service
from twin.planning.services import close_job, record_outcome, record_service, remove_service_record

__all__ = [
    "assign",
    "close_job",
    "decide",
    "recalibrate",
    "record_outcome",
    "record_service",
    "remove_service_record",
    "return_to_service",
    "take_out_of_service",
]
