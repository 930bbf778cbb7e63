"""TOML text to tables, within a limit of nesting."""

import re
import tomllib
from typing import Any

from twin.core.errors import InputError

MAX_NESTING = 16
"""Parts of a dotted key, or brackets within brackets. The parser's memory grows with its square."""

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
_STRUCTURE = re.compile(rf"[\[\]{{}}]|(?:\.[ \t\w-]*+){{{MAX_NESTING}}}")


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    if line := _first_too_deep(text):
        raise InputError(
            f"{origin}: line {line}: its keys, tables or lists are nested too deeply. "
            f"The limit is {MAX_NESTING} levels."
        )
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = ' Use straight quotes (").' if "“" in text or "”" in text else ""
        hint += " Retype its non-breaking spaces." if "\xa0" in text else ""
        raise InputError(f"{origin}: not valid TOML: {error}.{hint}") from None
    except ValueError:  # Python's limit on converting digits
        raise InputError(f"{origin}: a number in it has thousands of digits.") from None


def _first_too_deep(text: str) -> int | None:
    """The number of the line."""
    bare, depth = _TEXT_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text), 0
    for found in _STRUCTURE.finditer(bare):
        depth += 1 if found[0] in "[{" else -1
        if found[0][0] == "." or depth > MAX_NESTING:
            return bare.count("\n", 0, found.start()) + 1
    return None
