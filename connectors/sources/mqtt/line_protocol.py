"""InfluxDB line protocol, which Telegraf publishes unless told otherwise."""

import re
from typing import Any

from connectors.sources.mqtt.frames import MAX_VALUES, PayloadError
from connectors.sources.problems import quoted

# Possessive quantifiers: no text makes these expressions backtrack.
_NAME = r"(?:[^\\,= \n]|\\.)++"
_TAG = re.compile(rf"({_NAME})=((?:[^\\, \n]|\\.)*+)")
_FIELD = re.compile(rf'({_NAME})=("(?:[^"\\]|\\[\s\S])*+"|[^", \r\n]++)')
_START = rf"(?P<measurement>(?:[^\\, \n]|\\.)++)(?P<tags>(?:,{_TAG.pattern})*+) ++"
_LINE = re.compile(
    rf"{_START}(?P<fields>{_FIELD.pattern}(?:,{_FIELD.pattern})*+)"
    r"(?: ++(?P<time>-?[0-9]{1,19}))?[ \r]*+(?:\n|\Z)"
)
_FIRST_FIELD = re.compile(rf"^{_START}{_NAME}=", re.MULTILINE)
_BLANK = re.compile(r"(?:\s|#[^\n]*+)*+")
_ESCAPE = re.compile(r"\\([, =])")
_ESCAPE_IN_TEXT = re.compile(r'\\(["\\])')
_INTEGER = re.compile(r"-?[0-9]{1,20}[iu]")
_BOOLEANS = {"t": 1.0, "true": 1.0, "f": 0.0, "false": 0.0}


def is_line_protocol(text: str) -> bool:
    return "=" in text and _FIRST_FIELD.search(text) is not None


def _unescaped(name: str) -> str:
    return _ESCAPE.sub(r"\1", name) if "\\" in name else name


def _field_value(text: str) -> float | str:
    if text.startswith('"'):
        return _ESCAPE_IN_TEXT.sub(r"\1", text[1:-1])
    try:
        return float(text[:-1] if _INTEGER.fullmatch(text) else text)
    except ValueError:
        return _BOOLEANS.get(text.lower(), text)


def read_lines(text: str) -> tuple[list[dict[str, Any]], str | None]:
    """Each line as Telegraf would write it in JSON, and what is wrong with any other lines."""
    if text.count("=") > MAX_VALUES or text.count("\n") > MAX_VALUES:
        raise PayloadError(f"it holds more than {MAX_VALUES:,} values")
    metrics, problem, at = [], None, 0
    while (blank := _BLANK.match(text, at)) and (at := blank.end()) < len(text):
        if line := _LINE.match(text, at):
            metric: dict[str, Any] = {
                "name": _unescaped(line["measurement"]),
                "tags": {_unescaped(k): _unescaped(v) for k, v in _TAG.findall(line["tags"])},
                "fields": {
                    _unescaped(key): _field_value(value)
                    for key, value in _FIELD.findall(line["fields"])
                },
            }
            metrics.append(metric | ({"timestamp": float(line["time"])} if line["time"] else {}))
            at = line.end()
        else:
            end = text.find("\n", at) % (len(text) + 1)
            problem = problem or (
                f"line {text.count(chr(10), 0, at) + 1} is not valid line protocol: "
                f"{quoted(text[at:end])}"
            )
            at = end
    return metrics, problem
