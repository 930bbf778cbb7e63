"""Registries name their classes as text, so that nothing is imported before it is used."""

from importlib import import_module
from typing import Any


def resolve(reference: str) -> Any:
    """The object that "package.module:name" refers to."""
    module, _, name = reference.partition(":")
    return getattr(import_module(module), name)
