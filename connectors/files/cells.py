"""Read a cell as a number, keeping what else it says: a unit, or that the value is bad."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from connectors.modes import MODE_WORDS

_ON = "on true yes active running run started start enabled open occupied ein an marche vrai wahr"
_OFF = "off false no inactive stopped stop disabled closed unoccupied aus arrêt arret faux falsch"
STATES = dict.fromkeys(_ON.split(), 1.0) | dict.fromkeys(_OFF.split(), 0.0) | MODE_WORDS
_BLANKS = {"", "null", "undefined", "no data"}
_BAD_STATUS = re.compile(
    r"(?<!no[ _-])(?<![a-z])(fault|error|fail)"
    r"|\b(down|stale|disabled|null|hidden|offline|invalid)\b"
    r"|\b(bad|uncertain|unreliable|questionable|no[ _-]?(sensor|output|data))"
    r"|\b(open|shorted)[ _-]?loop"
    r"|out[ _-]?of[ _-]?service|(over|under)[ _-]?range|comm[a-z]*[ _-]?(loss|lost|fail)|\?\?\?",
    re.IGNORECASE,
)
_STATUS_IN_CELL = re.compile(r"\s*\{([^{}]*)\}(\s*@.*)?$")
_NUMBER = re.compile(
    r"([-+(]?) ?([0-9](?:[0-9.,]|[ '’](?=[0-9]{3}))*|[.,][0-9]+)([eE][-+]?[0-9]{1,3})?([-)]?)"
    r"\s*((?:[^\W\d]|[°%(\[\ufffd]).{0,29})?"
)
_GROUPED = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([, '’]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. '’]\d{3})+)(,\d*)?"),
}


@dataclass(frozen=True, slots=True)
class ParsedCell:
    with_point: float | None = None
    """The value if the decimal mark is a point, or None if the cell cannot be read so."""
    with_comma: float | None = None
    unit: str | None = None
    flagged: bool = False
    blank: bool = False

    @property
    def is_number(self) -> bool:
        return self.with_point is not None or self.with_comma is not None

    @property
    def mark(self) -> str | None:
        """The decimal mark, if the cell can be read with only one of the two."""
        if (self.with_point is None) == (self.with_comma is None):
            return None
        return "." if self.with_comma is None else ","


def is_bad_status(text: str) -> bool:
    return _BAD_STATUS.search(text[:200]) is not None


@lru_cache(maxsize=2**16)
def parse_cell(text: str) -> ParsedCell:
    if len(text) > 200:
        return ParsedCell(blank=text.isspace())
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).strip()
    text = text.replace("−", "-").replace("–", "-").removeprefix("'")
    if status := _STATUS_IN_CELL.search(text):
        if is_bad_status(status[1]):
            return ParsedCell(flagged=True)
        text = text[: status.start()]
    word = text.lower().removesuffix(".")
    if word in _BLANKS:
        return ParsedCell(blank=True)
    if word in STATES:
        return ParsedCell(STATES[word], STATES[word])
    if is_bad_status(text):
        return ParsedCell(flagged=True)
    match = None if word.startswith("0x") else _NUMBER.fullmatch(text)  # not 0 of a unit "x1F"
    if not match or match[1] + match[4] not in ("", "+", "-", "()") or match[4] == "(":
        return ParsedCell()
    sign = "-" if match[1] + match[4] in ("-", "()") else ""
    point, comma = (
        float(sign + re.sub(rf"[^0-9{mark}]", "", match[2]).replace(",", ".") + (match[3] or ""))
        if pattern.fullmatch(match[2])
        else None
        for mark, pattern in _GROUPED.items()
    )
    return ParsedCell(point, comma, match[5].strip("()[] ") or None if match[5] else None)
