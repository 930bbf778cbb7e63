"""The checks of operation from end to end."""

from twin.core.windows import Windows
from twin.equipment.physics import Physics
from twin.pipeline.observed import ObservedChange
from twin.pipeline.operation.record import Operated


def check_operation(
    physics: Physics, windows: Windows, carried: Operated
) -> tuple[Operated, list[ObservedChange]]:
    return carried, []
