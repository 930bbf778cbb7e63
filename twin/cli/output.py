"""Files that a command writes."""

import os
from collections.abc import Iterable
from pathlib import Path

from twin.core.errors import InputError


def check_output(option: str, path: Path, inputs: Iterable[Path]) -> None:
    """Refuse before the work is done, and never write over what the command reads."""
    try:
        if path.is_dir():
            raise InputError(f"{option}: {path} is a folder. Name a file.")
        if not path.parent.is_dir():
            raise InputError(f"{option}: there is no folder {path.parent}.")
        if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
            raise InputError(f"{option}: {path} is one of the inputs, and would be overwritten.")
    except OSError as error:
        raise InputError(f"{option}: cannot write {path}: {error.strerror}.") from None


def write_output(option: str, path: Path, content: bytes) -> None:
    """An earlier file is replaced only by a complete one."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device
            path.write_bytes(content)
            return
        target = path.resolve()
        draft = target.with_name(f".hvac-twin-{os.getpid()}.part")
        try:
            draft.write_bytes(content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{option}: cannot write {path}: {error.strerror}.") from None
