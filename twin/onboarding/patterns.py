"""Match a name's tags against the name patterns of every kind."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from twin.equipment.recognition import WEATHER, Recognition
from twin.onboarding.kinds import MACHINE_TAGS, RECOGNISED

_OPTIONAL = re.compile(r"\[(.*?)\]")
_TOLERATED = {
    "circuit": 0.0,
    "loop": 0.4,
    "total": 0.4,
    "calculated": 0.3,
    "cooling": 0.0,
    "hourly": 0.0,
}
"""Tags that any name may have, with their cost."""


class _Pattern(NamedTuple):
    recognition: Recognition
    point: str
    needs: list[set[str]]
    allows: frozenset[str]
    cost: float


def _parse(recognition: Recognition, point: str, text: str) -> Iterator[_Pattern]:
    own = [recognition.tag, "heatpump"] if recognition.may_be_heat_pump else [recognition.tag]
    # The weather is the same whichever machine's controller logs it.
    machines = MACHINE_TAGS if point in WEATHER else frozenset(own)
    allows = machines.union(_TOLERATED, *map(str.split, _OPTIONAL.findall(text)))
    for pattern in _OPTIONAL.sub("", text).replace("OWN", "|".join(own)).split(";"):
        words = pattern.split()
        cost = float(words.pop()) if words[-1][0].isdigit() else 0.0
        needs = [set(word.split("|")) for word in words]
        yield _Pattern(recognition, point, needs, allows.union(*needs), cost)


_PATTERNS = [
    pattern
    for recognition in RECOGNISED
    for point, text in recognition.patterns.items()
    for pattern in _parse(recognition, point, text)
]


@lru_cache(maxsize=2**14)
def points_for(tags: frozenset[str]) -> list[tuple[Recognition, str, float]]:
    """The kind, the point and the cost of each pattern that these tags fit."""
    # Loggers call the energy of an interval its total.
    tolerated = tags - {"total"} if "energy" in tags else tags
    extra = sum(_TOLERATED.get(tag, 0.0) for tag in tolerated)
    return [
        (pattern.recognition, pattern.point, pattern.cost + extra)
        for pattern in _PATTERNS
        if tags <= pattern.allows and all(tags & either for either in pattern.needs)
    ]
