"""How to read trend files where they are ambiguous. Light to import."""

import codecs
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, tzinfo
from typing import Annotated, Literal

from pydantic import Field, field_validator

from connectors.settings import Settings

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]


@dataclass(frozen=True, slots=True)
class FileOptions:
    """Whatever is left as None is worked out from the file."""

    timezone: tzinfo = UTC
    """The zone of time stamps that name none."""
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    time_column: str | None = None
    year: int | None = None
    """The first row's year, where time stamps have none."""
    start: datetime | None = None
    """The moment from which a column of elapsed time counts."""
    sheet: str | None = None


class FileSettings(Settings):
    """The `[files]` table of the site file."""

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    time_column: str | None = None
    year: Annotated[int, Field(ge=1970, le=2200)] | None = None
    start: datetime | None = None
    sheet: str | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                "a".encode(name)
                codecs.getincrementaldecoder(name)
            except (LookupError, ValueError):
                raise ValueError(
                    'write an encoding such as "utf-8", "utf-16", "cp1252" or "shift_jis"'
                ) from None
        return name

    @field_validator("start", mode="before")
    @classmethod
    def _midnight_of_a_date(cls, value: object) -> object:
        return datetime.combine(value, time()) if type(value) is date else value

    def options(self, timezone: tzinfo) -> FileOptions:
        return FileOptions(timezone, **dict(self))
