"""Building blocks of the site file's tables. Light to import: `check` loads these."""

import os
import re
from datetime import timedelta
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, SecretStr, ValidationInfo

from connectors.errors import InputError

_SECONDS = {
    **dict.fromkeys(["ms"], 0.001),
    **dict.fromkeys(["s", "sec", "second", "seconds"], 1),
    **dict.fromkeys(["min", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "day", "days"], 86_400),
    **dict.fromkeys(["week", "weeks"], 604_800),
    **dict.fromkeys(["month", "months"], 2_629_800),
    **dict.fromkeys(["year", "years"], 31_557_600),
}
_LONGEST_SECONDS = 200 * _SECONDS["year"]


class Settings(BaseModel):
    """A table of the site file: unknown keys are errors, and no value changes type."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        hide_input_in_errors=True,
        defer_build=True,
    )


def parse_duration(text: object) -> timedelta:
    """A length of time written with its unit, such as "15 min"."""
    if isinstance(text, timedelta):
        return text
    match = (
        re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([a-z]+)\s*", text) if isinstance(text, str) else None
    )
    if not match or match[2] not in _SECONDS:
        raise ValueError('write a duration with its unit, such as "30 s", "15 min" or "7 days"')
    seconds = float(match[1]) * _SECONDS[match[2]]
    if not 0 < seconds <= _LONGEST_SECONDS:
        raise ValueError("a duration must be more than zero and at most 200 years")
    return timedelta(seconds=seconds)


def _beside_site_file(text: object, info: ValidationInfo) -> Path:
    if not isinstance(text, str | Path):
        raise ValueError("write a path as text")
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / Path(text).expanduser()


Duration = Annotated[timedelta, BeforeValidator(parse_duration)]
LocalPath = Annotated[Path, BeforeValidator(_beside_site_file)]
"""A path, relative to the site file's folder."""


class SecretSource(Settings):
    """Where a secret is kept. It is read when needed, so `check` works without it."""

    text: SecretStr | None = None
    env: str | None = None
    file: LocalPath | None = None

    def reveal(self) -> str:
        if self.text is not None:
            return self.text.get_secret_value()
        if self.env is not None:
            if not os.environ.get(self.env):
                raise InputError(f"The environment variable {self.env} is empty or not set.")
            return os.environ[self.env]
        assert self.file is not None
        try:
            return self.file.read_text(encoding="utf-8-sig").strip()
        except (OSError, UnicodeError) as error:
            cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
            raise InputError(f"Cannot read the secret in {self.file}: {cause}.") from None


def _secret_source(value: object) -> object:
    if isinstance(value, str):
        return {"text": SecretStr(value)}
    if isinstance(value, SecretSource) or (
        isinstance(value, dict) and set(value) in ({"env"}, {"file"})
    ):
        return value
    raise ValueError('write a secret as text, { env = "NAME" } or { file = "path" }')


Secret = Annotated[SecretSource, BeforeValidator(_secret_source)]
