"""What is wrong with parts of a source, for its health line."""

from collections.abc import Hashable

_MOST_KEPT = 1000
_MOST_SHOWN = 3


class Problems:
    """Written by the source's thread and read by any."""

    def __init__(self) -> None:
        self._texts: dict[Hashable, str] = {}

    def report(self, subject: Hashable, text: str) -> None:
        if subject in self._texts or len(self._texts) < _MOST_KEPT:
            self._texts[subject] = text

    def report_once(self, subject: Hashable, text: str) -> None:
        """Keep the first text. Each change is logged, and this one may change with every value."""
        if subject not in self._texts:
            self.report(subject, text)

    def clear(self, subject: Hashable) -> None:
        self._texts.pop(subject, None)

    def summary(self) -> str:
        texts = list(self._texts.copy().values())
        more = [f"and {len(texts) - _MOST_SHOWN} more"] if len(texts) > _MOST_SHOWN else []
        return "; ".join(texts[:_MOST_SHOWN] + more)


def quoted(text: object, longest: int = 80) -> str:
    """Someone else's text, short and printable, for a message."""
    whole = str(text)
    shown = "".join(letter if letter.isprintable() else "\ufffd" for letter in whole[:longest])
    return f'"{shown}{"…" if len(whole) > longest else ""}"'
