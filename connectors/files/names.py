"""The names that a point in a file answers to."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True, slots=True, eq=False)
class Point:
    names: tuple[str, ...]
    """From the plainest to the fullest. The first that no other point has is the one shown."""
    aliases: tuple[str, ...] = ()
    unit: str | None = None
    sheet: str | None = None


def folded(name: str) -> str:
    """Without differences of case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@lru_cache(maxsize=2**14)
def loose(name: str) -> str:
    """Without punctuation either, but T1.1 stays apart from T11."""
    text = re.sub(r"(?<=\d)[\W_]+(?=\d)", "\0", folded(name))
    return re.sub(r"[^\w%+\0]|_", "", text)


def spelling(point: Point) -> tuple[str, ...]:
    """The same for names that differ by a slip of typing: case, spacing, a full stop."""
    return tuple(folded(name).removesuffix(".") for name in point.names)


def path_endings(name: str) -> list[str]:
    """ "Site/CH1/CHWST" gives "CH1/CHWST" and "CHWST"."""
    return [name[cut.end() :] for cut in re.finditer(r"\s*[/\\:]\s*(?=\S)", name[:300])]


def shown_names(points: Sequence[Point]) -> list[str]:
    """A different name for each point."""
    uses = Counter(name for point in points for name in set(point.names))
    shown: dict[str, None] = {}
    for point in points:
        name = base = next((name for name in point.names if uses[name] == 1), point.names[-1])
        number = 0
        while name in shown:
            number += 1
            name = f"{base}.{number}"
        shown[name] = None
    return list(shown)


class Wanted:
    """The names asked for. None asks for all."""

    def __init__(self, names: Collection[str] | None) -> None:
        self.names = names
        self._keys = {loose(name) for name in names or ()}

    def may_be(self, point: Point) -> bool:
        return self.names is None or any(
            loose(name) in self._keys for name in (*point.names, *point.aliases)
        )

    def match(self, points: Sequence[Point]) -> dict[str, list[Point]]:
        """For each name, the points that fit it best."""
        assert self.names is not None
        found: dict[str, list[Point]] = {}
        keys: tuple[Callable[[str], str], ...] = (str, folded, loose)
        for key in keys:
            # A point that one name fits exactly is not what a similar name means.
            taken = {point for fitting in found.values() for point in fitting}
            for attribute in ("names", "aliases"):
                index: dict[str, list[Point]] = {}
                for point in points:
                    for text in {key(name) for name in getattr(point, attribute)}:
                        if text and point not in taken:
                            index.setdefault(text, []).append(point)
                for name in self.names:
                    if name not in found and key(name) in index:
                        found[name] = index[key(name)]
        return {name: found[name] for name in self.names if name in found}
