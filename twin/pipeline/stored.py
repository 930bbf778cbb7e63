"""The base of the models that are kept between steps, and that round-trip through JSON."""

import base64
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator

from models.arrays import Array
from twin.core.windows import Windows


def _unpack(value: Any) -> Array:
    if isinstance(value, np.ndarray):
        return np.array(value, dtype=np.float64)  # a copy, or a slice would pin its whole chunk
    shape, text = value
    return np.frombuffer(base64.b64decode(text), "<f8").reshape(shape)


def _pack(values: Array) -> tuple[tuple[int, ...], str]:
    return values.shape, base64.b64encode(values.astype("<f8").tobytes()).decode()


StoredArray = Annotated[Array, PlainValidator(_unpack), PlainSerializer(_pack, when_used="json")]


class StoredModel(BaseModel):
    """An unknown key is refused, so that nothing stored is ever dropped unseen."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", ser_json_inf_nan="constants", defer_build=True
    )

    def but(self, **changes: object) -> Self:
        """A copy with some fields changed."""
        if unknown := changes.keys() - vars(self).keys():
            raise TypeError(f"{type(self).__name__} has no field {', '.join(sorted(unknown))}")
        return self.model_copy(update=changes)


class StoredRows(StoredModel):
    """A few samples or windows."""

    time_ms: list[int] = []
    names: list[str] = []
    values: StoredArray = Field(default_factory=lambda: np.empty((0, 0)))
    """A row for each name."""

    @classmethod
    def of(cls, rows: Windows) -> "StoredRows":
        values = np.array(list(rows.columns.values()))
        return cls(time_ms=rows.time_ms.tolist(), names=list(rows.columns), values=values)

    def columns(self) -> dict[str, Array]:
        return dict(zip(self.names, self.values, strict=True))

    def followed_by(self, rows: Windows) -> Windows:
        """These rows and then the given ones, with the columns of the latter."""
        if not self.time_ms:
            return rows
        own, unknown = self.columns(), np.full(len(self.time_ms), np.nan)
        return Windows(
            np.concatenate([self.time_ms, rows.time_ms]),
            {name: np.concatenate([own.get(name, unknown), v]) for name, v in rows.columns.items()},
        )
