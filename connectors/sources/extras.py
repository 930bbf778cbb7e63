"""Protocols that few sites need are installed on request."""

from importlib.util import find_spec

from connectors.errors import InputError


def require_extra(extra: str, module: str, protocol: str) -> None:
    try:
        installed = find_spec(module) is not None
    except ModuleNotFoundError:  # the parent of a dotted name
        installed = False
    if not installed:
        raise InputError(
            f'{protocol} needs the "{extra}" extra. Install hvac-twin again as '
            f'"hvac-twin[{extra}]".'
        )
