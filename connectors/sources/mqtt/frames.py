"""A decoded payload of any format: named readings, grouped by their time stamp."""

from typing import NamedTuple

MAX_PAYLOAD_BYTES = 2**20
MAX_DEPTH = 16
MAX_NAME_LENGTH = 500
MAX_VALUES = 50_000

SEPARATOR = "\x1f"
"""Joins the keys on the way to a reading. Keys hold dots and slashes of their own."""


class PayloadError(Exception):
    """A message cannot be read. The text says why."""


class Frame(NamedTuple):
    stamp: float | str | None
    """The time stamp as the device wrote it."""
    values: dict[str, float]
    """By name, which is empty for a value that is the whole message. NaN if bad."""
    units: dict[str, str]


def joined(prefix: str, key: str) -> str:
    return f"{prefix}{SEPARATOR}{key}" if prefix and key else prefix or key


def dotted(name: str) -> str:
    """A name as `from` would spell it."""
    return name.replace(SEPARATOR, ".")
