"""The names of the points in a file, and how requested names are matched to them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

_MONTH = (
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?"
)
_DATE = (
    r"\d\d?[-.]\d\d?[-.](19|20)\d\d|(19|20)\d\d([-_.]?\d\d){0,2}([T_ ]\d\d([-_.:]?\d\d){1,2}Z?)?"
    rf"|({_MONTH})([-_ ]?\d{{2,4}})?|(part|week|q)[-_ ]?\d\d?"
)
_PERIOD = re.compile(rf"(?i)(?<![^\W_])({_DATE})([-_ ]+to(?=[-_ ]))?(?![^\W_])")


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


class FileNames(NamedTuple):
    """What may stand before a slash in a requested name, to take the column from this file only."""

    undated: str
    """The name without its ending and the period that it covers, so that later exports fit too."""
    folder: str
    in_folder: str
    stem: str
    name: str
    stem_in_folder: str


def file_names(path: Path) -> FileNames:
    stem, folder = Path(path.name.removesuffix(".gz")).stem, path.absolute().parent.name
    undated = re.sub(r"([-_ .])[-_ .]+", r"\1", _PERIOD.sub("", stem)).strip("-_ .")
    return FileNames(undated, folder, f"{folder}/{undated}", stem, path.name, f"{folder}/{stem}")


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
    """The names asked of a file. None asks for all."""

    def __init__(self, names: Collection[str] | None, file: Collection[str] = ()) -> None:
        self.names = names
        own = {loose(name) for name in file} - {""}
        self._in_this_file = {
            name: name[slash.end() :]
            for name in names or ()
            for slash in re.finditer("/", name[:600])
            if loose(name[: slash.start()]) in own
        }
        self._keys = {loose(name) for name in (*(names or ()), *self._in_this_file.values())}

    def may_be(self, point: FilePoint) -> bool:
        return self.names is None or any(
            loose(name) in self._keys for name in (*point.names, *point.aliases)
        )

    def match(self, points: Sequence[FilePoint]) -> dict[str, list[FilePoint]]:
        """For each name, the points that fit it best."""
        assert self.names is not None
        columns = _best_fits(set(self._in_this_file.values()), points)
        found = {name: columns[c] for name, c in self._in_this_file.items() if c in columns}
        found |= _best_fits(self.names, points)
        return {name: found[name] for name in self.names if name in found}


def _best_fits(names: Collection[str], points: Sequence[FilePoint]) -> dict[str, list[FilePoint]]:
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
            for name in names:
                if name not in found and key(name) in index:
                    found[name] = index[key(name)]
    return found
