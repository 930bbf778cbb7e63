"""The version of the fitted state: a digest of the code that fits it and reads it.

A number that maintainers had to raise would be forgotten. A rebuild takes one calibration for each
asset, so an edit that changed nothing costs little.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable

_PACKAGES = ("models", "twin.core", "twin.equipment", "twin.pipeline")


def _sources(folder: Traversable) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda each: each.name):
        if entry.is_dir():
            yield from _sources(entry)
        elif entry.name.endswith(".py"):
            yield entry.read_bytes()


@cache
def cache_version() -> str:
    code = b"".join(source for package in _PACKAGES for source in _sources(files(package)))
    return hashlib.sha256(code).hexdigest()[:16]
