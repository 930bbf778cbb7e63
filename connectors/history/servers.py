"""Read the history of a Haystack or OPC UA server, in pages of time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from connectors.series import Series
from connectors.sources.servers import RequestError, ServerSession, ServerValue

_DAY_MS = 86_400_000
_SHORTEST_PAGE_MS, _LONGEST_PAGE_MS = _DAY_MS // 8, 8 * _DAY_MS
_PAGE_VALUES = 10_000
"""The values of one point to aim for in a request: about half a megabyte (our estimate)."""


def read_pages(
    session: ServerSession, starts: Mapping[str, int], end_ms: int, refusals: dict[str, str]
) -> Iterator[list[ServerValue]]:
    """The values of each address from its start, a stretch of time after another.

    A point whose history the server refuses is put in `refusals`, and is not asked for again.
    """
    at_ms, span_ms = min(starts.values(), default=end_ms), _DAY_MS
    while at_ms < end_ms:
        until_ms, most = min(at_ms + span_ms, end_ms), 0
        page: list[ServerValue] = []
        for address, start_ms in starts.items():
            if start_ms < until_ms and address not in refusals:
                try:
                    values = list(session.history(address, max(at_ms, start_ms), until_ms))
                except RequestError as error:
                    refusals[address] = str(error).rstrip(".")
                    continue
                page += values
                most = max(most, len(values))
        yield page
        fitting_ms = min(2 * span_ms, span_ms * _PAGE_VALUES // max(most, 1))
        at_ms, span_ms = until_ms, min(max(fitting_ms, _SHORTEST_PAGE_MS), _LONGEST_PAGE_MS)


def as_series(values: Iterable[ServerValue]) -> dict[str, Series]:
    """By address. Of two values at one time, the first stands."""
    by_address: dict[str, list[ServerValue]] = defaultdict(list)
    for value in values:
        by_address[value.address].append(value)
    series = {}
    for address, some in by_address.items():
        times, firsts = np.unique(np.array([v.time_ms for v in some], np.int64), return_index=True)
        series[address] = Series(times, np.array([v.value for v in some], np.float64)[firsts])
    return series
