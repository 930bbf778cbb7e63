"""Single values and their quality flags, as gateways write them."""

import math
from collections.abc import Collection, Mapping

from connectors.files.cells import is_bad_status, parse_cell

_LONGEST_TEXT = 200
# OPC DA's good range, and the 1 of gateways that write 1 or 0.
_GOOD_QUALITY = frozenset([1, *range(192, 256)])
_OPC_UA_UNCERTAIN = 0x4000_0000
_BACNET_FAULT, _BACNET_OUT_OF_SERVICE = 1, 3

QUALITY_KEYS = frozenset(["quality", "q", "status", "statuscode", "statusflags", "reliability"])


def read_value(value: object) -> tuple[float, str | None]:
    """A number, NaN if there is none, and the unit that came with it."""
    if isinstance(value, str):
        if len(value) > _LONGEST_TEXT:
            return math.nan, None
        try:
            return read_value(float(value))
        except ValueError:
            cell = parse_cell(value)
            # "1,234 W" reads two ways; a program that writes "1.234 kW" means a decimal point.
            if "," in value and cell.mark is None:
                return math.nan, None
            number = cell.with_comma if cell.with_point is None else cell.with_point
            return read_value(number)[0], cell.unit
    if isinstance(value, int | float) and math.isfinite(value):
        return float(value), None
    return math.nan, None


def _says_bad(status: str) -> bool:
    return is_bad_status(status.replace("_", " ")) or status.startswith(("Bad", "Uncertain"))


def is_bad_quality(quality: object, good: Collection[int] | None) -> bool:
    if isinstance(quality, str):
        number = read_value(quality)[0]
        if math.isnan(number):
            return _says_bad(quality)
        quality = number
    if isinstance(quality, bool):
        return not quality
    return isinstance(quality, int | float) and quality not in (good or _GOOD_QUALITY)


def is_flagged(flags: Mapping[str, object], good: Collection[int] | None) -> bool:
    """Whether any of the `QUALITY_KEYS` beside a value marks it as bad."""
    for key, flag in flags.items():
        if key in ("quality", "q"):
            bad = is_bad_quality(flag, good)
        elif key == "statusflags" and isinstance(flag, list):
            bad = len(flag) == 4 and bool(flag[_BACNET_FAULT] or flag[_BACNET_OUT_OF_SERVICE])
        elif key == "statuscode" and isinstance(flag, float):
            bad = flag >= _OPC_UA_UNCERTAIN
        else:
            bad = isinstance(flag, str) and _says_bad(flag)
        if bad:
            return True
    return False
