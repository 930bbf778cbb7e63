"""The actions that an asset can need. Light enough for `check`."""

from twin.kinds.base import Asset
from twin.kinds.refrigeration.machine import Machine

LEAK_CHECK = "leak_check"
LEAK_CHECK_TITLE = "Check for refrigerant leaks"


def actions_of(asset: Asset) -> dict[str, str]:
    """Titles by action."""
    actions = {fault.action: fault.action_title for fault in asset.faults()}
    return actions | ({LEAK_CHECK: LEAK_CHECK_TITLE} if isinstance(asset, Machine) else {})
