"""Remember what a record's keys mean: most messages have the keys of an earlier one."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import TypeVar

MOST_CACHED_KEYS = 200
_Meaning = TypeVar("_Meaning")


def cached_by_keys(
    work_out: Callable[[tuple[str, ...]], _Meaning],
) -> Callable[[Iterable[str]], _Meaning]:
    """Very many or very long keys are not kept, which bounds the memory."""
    cached = lru_cache(maxsize=1024)(work_out)

    def meaning(record: Iterable[str]) -> _Meaning:
        keys = tuple(record)
        small = len(keys) <= MOST_CACHED_KEYS and len("".join(keys)) <= 40 * MOST_CACHED_KEYS
        return cached(keys) if small else work_out(keys)

    return meaning
