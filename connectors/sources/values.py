"""Single values as gateways write them: numbers, words, and text with a unit or a status."""

import math
import re
from typing import NamedTuple

from connectors.files.cells import parse_cell
from connectors.files.unit_text import is_unit
from connectors.sources.problems import quoted
from connectors.sources.quality import GoodCodes, Objection, objection_to

_LONGEST_TEXT = 200
_MISSING = re.compile(r"nan|[-+]?inf(inity)?|none|n/?a|unavailable|unknown|[-?*#]+", re.IGNORECASE)
# "8.25;ok", "8.25|degC|good", "8.25,ok" and Niagara's "8.25 {ok} @ def"
_PART_EDGE = re.compile(r"[;|\t]|,(?=\s*[^\d\s])|\{|\}(?:\s*@.*)?")


class TextReading(NamedTuple):
    number: float
    """NaN if there is none, or it is bad."""
    unit: str | None = None
    objection: Objection | None = None
    """None also where the text only says that the value is missing."""


def _bare(text: str) -> TextReading:
    cell = parse_cell(text)
    if cell.flagged:
        return TextReading(math.nan, None, Objection(f"the source flags it: {quoted(text, 60)}"))
    if cell.blank or _MISSING.fullmatch(text.strip()):
        return TextReading(math.nan)
    # "1,234 W" reads two ways; a program that writes "1.234 kW" means a decimal point.
    number = cell.with_comma if cell.with_point is None else cell.with_point
    if number is None or ("," in text and cell.mark is None):
        problem = "is not a number" if number is None else "can be read in two ways"
        return TextReading(math.nan, None, Objection(f"{quoted(text, 60)} {problem}"))
    if cell.unit and not is_unit(cell.unit) and objection_to("state", "status", cell.unit):
        return TextReading(math.nan, None, Objection(f"the source flags it: {quoted(text, 60)}"))
    return TextReading(read_value(number)[0], cell.unit)


def read_text(text: str, good: GoodCodes = None) -> TextReading:
    """A value that came as text. What follows the number is its unit or its status."""
    if len(text) > _LONGEST_TEXT:
        return TextReading(math.nan, None, Objection(f"{quoted(text, 60)} is not a number"))
    try:
        return TextReading(read_value(float(text))[0])
    except ValueError:
        first, *rest = _PART_EDGE.split(text)
    number, unit, objection = _bare(first)
    if math.isnan(number):
        return _bare(text) if objection or not first.strip() else TextReading(number)
    for part in filter(None, map(str.strip, rest)):
        if is_unit(part):
            unit = part
        elif objection := objection_to("status", "status", part, good):
            reason = f"in {quoted(text, 60)}, {objection.reason}"
            return TextReading(math.nan, unit, objection._replace(reason=reason))
    return TextReading(number, unit)


def read_value(value: object) -> tuple[float, str | None]:
    """A number, NaN if there is none, and the unit that came with it."""
    if isinstance(value, str):
        return read_text(value)[:2]
    if isinstance(value, int | float) and math.isfinite(value):
        return float(value), None
    return math.nan, None
