"""Register addresses, and the numbers that registers hold."""

import math
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

RegisterTable = Literal["coil", "discrete", "input", "holding"]
DataType = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
Order = Literal["big", "little"]

BIT_TABLES = ("coil", "discrete")
_TABLES: dict[str, RegisterTable] = {"0": "coil", "1": "discrete", "3": "input", "4": "holding"}
_FORMATS = {
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
}
_OFFSET = re.compile(r"(coil|discrete|input|holding) ?: ?(\d{1,5}|0x[0-9a-f]{1,4})", re.ASCII)
_REFERENCE = re.compile(r"([0134])(\d{4,5})", re.ASCII)
_MOST_SWAP_SCORE = 5


def parse_register(text: str) -> tuple[RegisterTable, int]:
    """The table, and the offset that goes on the wire. Raises ValueError."""
    text = text.strip().lower()
    if match := _OFFSET.fullmatch(text):
        table = next(table for table in _TABLES.values() if table == match[1])
        offset = int(match[2], 16 if "x" in match[2] else 10)
    elif match := _REFERENCE.fullmatch(text):
        table, offset = _TABLES[match[1]], int(match[2]) - 1
    if not match or not 0 <= offset < 2**16:
        raise ValueError(
            'write a register as "holding:100" (counted from 0; also input, coil or discrete) '
            'or as "40101" (counted from 1)'
        )
    return table, offset


def _is_implausible(value: float) -> bool:
    return value != 0 and not 1e-9 < abs(value) < 1e12


@dataclass(slots=True)
class Register:
    table: RegisterTable
    offset: int
    data_type: DataType = "int16"
    word_order: Order = "big"
    byte_order: Order = "big"
    bit: int | None = None
    _swap_score: int = 0
    """Recent values plausible only in the other word order, less those plausible only in this."""

    @property
    def end(self) -> int:
        return self.offset + struct.calcsize(f">{_FORMATS[self.data_type]}") // 2

    def _unpack(self, words: Sequence[int]) -> float:
        content = b"".join(word.to_bytes(2, self.byte_order) for word in words)
        value: float = struct.unpack(f">{_FORMATS[self.data_type]}", content)[0]
        return value

    def decode(self, words: Sequence[int]) -> float | str:
        """The value, or why there is none."""
        if self.table in BIT_TABLES:
            return float(words[0])
        ordered = words if self.word_order == "big" else words[::-1]
        value = self._unpack(ordered)
        if self.data_type.startswith("float"):
            return self._checked_float(value, self._unpack(ordered[::-1]))
        if self.bit is not None:
            return float(int(value) >> self.bit & 1)
        bits = 16 * len(words) - self.data_type.startswith("int")
        if value in (2**bits - 1, -(2**bits)):
            return f"it holds {value}, which devices write for a missing value"
        return float(value)

    def _checked_float(self, value: float, swapped: float) -> float | str:
        # In the wrong order some floats still look plausible, so recent values count too.
        if math.isfinite(value):
            self._swap_score += _is_implausible(value) - _is_implausible(swapped)
            self._swap_score = max(-_MOST_SWAP_SCORE, min(self._swap_score, _MOST_SWAP_SCORE))
        if self._swap_score > 0:
            other = "little" if self.word_order == "big" else "big"
            return f'its words seem to be the wrong way round: try word_order = "{other}"'
        return value if math.isfinite(value) else "its value is not a number"
