"""The twin's own sentences, as staff read them on the page.

Findings and jobs are worded once, for the terminal and the API too: with ISO dates, the names of
points, and the keys of the site file that would improve them. Here dates take the page's one form,
names become words, and what only an administrator can act on is set apart. Never pass text that a
user typed through it.
"""

import re
from collections.abc import Iterable, Mapping
from datetime import date

from twin.core.circuits import circuit_and_name
from twin.equipment.base import Asset
from twin.reporting.quantities import label_of

_ISO_DATE = re.compile(r"(?<![\w-])(\d{4}-\d\d-\d\d)(?: (\d\d:\d\d))?(?![\w-])")
_NAME = re.compile(r"(?<![\w./`])(?:\w+/)?[a-z]+(?:_[a-z0-9]+)+(?![\w`])")
_SET_UP = re.compile(
    r"`|\b(?:assets|circuits|costs|maintenance|service|web)\.[a-z]|\b[Ss]et its\b|\bsite file\b"
)
_ASIDE = re.compile(r" \([^()]*\)")
_SENTENCE_END = re.compile(r"(?<=[.?]) +(?=[A-Z`\d])")


def day_in_words(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def _date(match: re.Match[str]) -> str:
    try:
        day = day_in_words(date.fromisoformat(match[1]))
    except ValueError:
        return match[0]
    return f"{day}, {match[2]}" if match[2] else day


def with_dates(text: str) -> str:
    return _ISO_DATE.sub(_date, text)


def _with_words(text: str, asset: Asset | None, reasons: Mapping[str, str]) -> str:
    def word(match: re.Match[str]) -> str:
        if asset and circuit_and_name(match[0])[1] in asset.quantities:
            return label_of(asset, match[0])
        return match[0].replace("_", " ") if match[0] in reasons else match[0]

    return _NAME.sub(word, text)


def _for_staff(sentence: str) -> str:
    """What is left of it without its advice on the site file."""
    sentence = _ASIDE.sub(lambda aside: "" if _SET_UP.search(aside[0]) else aside[0], sentence)
    if not (advice := _SET_UP.search(sentence)):
        return sentence
    fact = sentence[: advice.start()].rpartition(": ")[0]
    return f"{fact}." if fact else ""


def plain(text: str | None, asset: Asset | None = None, reasons: Mapping[str, str] = {}) -> str:
    """`reasons` has the names under which samples are rejected."""
    sentences = map(_for_staff, _SENTENCE_END.split(text or ""))
    return with_dates(_with_words(" ".join(filter(None, sentences)), asset, reasons))


def set_up_advice(texts: Iterable[str | None]) -> list[str]:
    """The sentences that `plain` cuts or leaves out, each once."""
    sentences = (each for text in texts for each in _SENTENCE_END.split(text or ""))
    return [with_dates(each) for each in dict.fromkeys(sentences) if _SET_UP.search(each)]
