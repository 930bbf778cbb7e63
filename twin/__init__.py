"""hvac-twin. The names exported here are its Python API; all else may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from twin.advice.plan import make_plan
    from twin.analysis.files import analyze
    from twin.config.loader import load_site
    from twin.core.errors import InputError

__all__ = ["InputError", "analyze", "load_site", "make_plan"]

# Imported on first use, so that `hvac-twin --help` does not wait for numpy.
_MODULES = {
    "InputError": "twin.core.errors",
    "analyze": "twin.analysis.files",
    "load_site": "twin.config.loader",
    "make_plan": "twin.advice.plan",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'twin' has no attribute '{name}'")
    return getattr(import_module(_MODULES[name]), name)
