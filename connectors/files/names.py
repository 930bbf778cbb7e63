"""The names of the points in a file, and how requested names are matched to them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True, slots=True, eq=False)
class FilePoint:
    names: tuple[str, ...]
    """From the shortest to the fully qualified. The first that no other point has is shown."""
    aliases: tuple[str, ...] = ()
    unit: str | None = None
    sheet: str | None = None


def folded(name: str) -> str:
    """A name normalised in case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@lru_cache(maxsize=2**14)
def loose(name: str) -> str:
    """`folded`, and without punctuation, except between digits: T1.1 is not T11."""
    text = re.sub(r"(?<=\d)[\W_]+(?=\d)", "\0", folded(name))
    return re.sub(r"[^\w%+\0]|_", "", text)


def spelling(point: FilePoint) -> tuple[str, ...]:
    """A key shared by points whose names differ only in case, spacing or a final full stop."""
    return tuple(folded(name).removesuffix(".") for name in point.names)


def path_endings(name: str) -> list[str]:
    """ "Site/CH1/CHWST" gives "CH1/CHWST" and "CHWST"."""
    return [name[cut.end() :] for cut in re.finditer(r"\s*[/\\:]\s*(?=\S)", name[:300])]


def shown_names(points: Sequence[FilePoint]) -> list[str]:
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


class RequestedNames:
    """The names asked for. None asks for all."""

    def __init__(self, names: Collection[str] | None) -> None:
        self.names = names
        self._keys = {loose(name) for name in names or ()}

    def may_be(self, point: FilePoint) -> bool:
        return self.names is None or any(
            loose(name) in self._keys for name in (*point.names, *point.aliases)
        )

    def match(self, points: Sequence[FilePoint]) -> dict[str, list[FilePoint]]:
        """For each name, the points that fit it best."""
        assert self.names is not None
        found: dict[str, list[FilePoint]] = {}
        keys: tuple[Callable[[str], str], ...] = (str, folded, loose)
        for key in keys:
            # A point that one name fits exactly is not what a similar name means.
            taken = {point for fitting in found.values() for point in fitting}
            for attribute in ("names", "aliases"):
                index: dict[str, list[FilePoint]] = {}
                for point in points:
                    for text in {key(name) for name in getattr(point, attribute)}:
                        if text and point not in taken:
                            index.setdefault(text, []).append(point)
                for name in self.names:
                    if name not in found and key(name) in index:
                        found[name] = index[key(name)]
        return {name: found[name] for name in self.names if name in found}
