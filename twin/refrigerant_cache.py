"""Refrigerant tables, kept on disk so that CoolProp is imported once in a machine's life."""

import logging
import os
import tempfile
from dataclasses import fields
from functools import cache
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from platformdirs import user_cache_path

from models.errors import ModelError
from models.refrigerant_data import REFRIGERANTS, canonical_name
from models.refrigerants import Refrigerant

# Raise this whenever the tables change in layout or content.
_VERSION = 1

_log = logging.getLogger(__name__)


def load_refrigerant(name: str) -> Refrigerant:
    """The tables for a refrigerant, however its name is spelt. HVAC_TWIN_CACHE moves the cache."""
    canonical = canonical_name(name)
    if canonical is None:
        raise ModelError(f'Unknown refrigerant "{name}". Known: {", ".join(REFRIGERANTS)}.')
    return _load(canonical)


@cache
def _load(name: str) -> Refrigerant:
    folder = Path(os.environ.get("HVAC_TWIN_CACHE") or user_cache_path("hvac-twin"))
    path = folder / f"{name}.v{_VERSION}.npz"
    try:
        return _read(path)
    except (OSError, EOFError, ValueError, TypeError, NotImplementedError, BadZipFile) as error:
        _log.debug("Tabulating %s, as %s cannot be read: %s", name, path, error)

    from models.refrigerant_tabulation import tabulate

    refrigerant = tabulate(name)
    try:
        _write(path, refrigerant)
    except OSError as error:
        _log.warning(
            "Cannot keep the %s tables in %s (%s), so each start takes a few seconds longer. "
            "Set HVAC_TWIN_CACHE to a writable folder.",
            name,
            folder,
            error.strerror,
        )
    return refrigerant


def _read(path: Path) -> Refrigerant:
    # The archive's checksums catch damage, and without pickle the file cannot run code.
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        return Refrigerant(**{key: v if v.ndim else v.item() for key, v in archive.items()})


def _write(path: Path, refrigerant: Refrigerant) -> None:
    """Write beside the target and rename, so that another process never reads half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch) / path.name
        np.savez(draft, **{f.name: getattr(refrigerant, f.name) for f in fields(refrigerant)})
        draft.replace(path)
