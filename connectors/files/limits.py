"""Sizes past which a file is refused."""

FILE_BYTES = 16 * 2**30
ROWS = 50_000_000
COLUMNS = 5_000
LINE_BYTES = 2**20
POINTS = 100_000
"""Distinct names in a long file."""
EXPANSION = 200
"""How many times its size a compressed file may unpack to, once past EXPANSION_FREE_BYTES."""
EXPANSION_FREE_BYTES = 16 * 2**20
WORKBOOK_BYTES = 2**30
"""Unpacked. A sheet is held in memory whole."""
SHEET_CELLS = 20_000_000
HEAD_ROWS = COLUMNS + 200
"""The table must start within these rows, which leaves room for a legend of every column."""


def unpacked_bytes(packed_bytes: int) -> int:
    return min(FILE_BYTES, max(EXPANSION_FREE_BYTES, EXPANSION * packed_bytes))
