"""Read a trend file, of any layout, into one series for each point."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path

from connectors.errors import InputError
from connectors.files import limits
from connectors.files.assembly import Assembly
from connectors.files.delimited import delimited_tables
from connectors.files.header import NoTableError
from connectors.files.layout import TableLayout, find_layout
from connectors.files.names import RequestedNames, file_names
from connectors.files.options import FileOptions
from connectors.files.parquet import ParquetTable
from connectors.files.scan import Scan
from connectors.files.spool import Spool
from connectors.files.table import FileTable
from connectors.series import Trends

ProgressCallback = Callable[[int, int], None]
"""Called with the bytes done and the file's size."""

CHUNK_CELLS = 2_500_000


def read_trends(path: Path, wanted: Collection[str] | None, options: FileOptions) -> Trends:
    """The wanted points that the file has, or all of its points if `wanted` is None."""
    (trends,) = _chunks(path, wanted, options, None, None)
    return trends


def iter_trends(
    path: Path,
    wanted: Collection[str] | None,
    options: FileOptions,
    progress: ProgressCallback | None = None,
) -> Iterator[Trends]:
    """What `read_trends` gives, in chunks that each start after the one before has ended.

    There is at least one chunk. Each has every point found, if only as an empty series, and the
    last has the notes. The whole file is parsed before the first, so bad input fails early; that
    counts as the first half of `progress`, and handing over the chunks as the second.
    """
    return _chunks(path, wanted, options, CHUNK_CELLS, progress)


def _chunks(
    path: Path,
    names: Collection[str] | None,
    options: FileOptions,
    chunk_cells: int | None,
    progress: ProgressCallback | None,
) -> Iterator[Trends]:
    notes: list[str] = []

    def report(start: float, share: float, done: float) -> None:
        if progress:
            progress(round(size * (start + share * done)), size)

    try:
        size = _size(path)
        with Spool() as spool:
            scan = Scan(RequestedNames(names, file_names(path)), options, spool, notes)
            tables = _tables(path, names or (), options, notes)
            for number, (table, layout) in enumerate(tables):
                share = 0.5 / len(tables)
                scan.read(table, layout, partial(report, number * share, share))
            del tables, table
            assembly = Assembly(scan, *scan.finish())
            for series, done in assembly.chunks(chunk_cells):
                said = [*notes, *assembly.cleaner.notes()] if done == 1 else []
                said = [f"{path.name}: {note}." for note in said]
                yield Trends(series, assembly.available, said, assembly.full_names)
                report(0.5, 0.5, done)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from None


def _size(path: Path) -> int:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("it is a folder or a pipe. Name the trend files themselves.")
    if size > limits.FILE_BYTES:
        raise InputError(
            f"it is larger than the limit of {limits.FILE_BYTES // 2**30} GB. Split it."
        )
    return size


def _tables(
    path: Path, wanted: Collection[str], options: FileOptions, notes: list[str]
) -> list[tuple[FileTable, TableLayout]]:
    """The file's table, or those of all sheets that hold trends. The content tells the format."""
    with path.open("rb") as file:
        magic = file.read(4)
    if path.suffix.lower() == ".epw":
        raise InputError("it is a weather file, not a machine's trends.")
    candidates: Iterator[FileTable]
    if magic == b"PAR1":
        candidates = iter([ParquetTable(path)])
    elif magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        from connectors.files.workbook import sheet_tables

        candidates = sheet_tables(path, options.sheet, zipped=magic.startswith(b"PK"))
    else:
        candidates = delimited_tables(path, options.encoding, wanted, notes)
    found: list[tuple[FileTable, TableLayout]] = []
    failures: list[tuple[FileTable, InputError]] = []
    for table in candidates:
        try:
            found.append((table, find_layout(table, path, options.time_column)))
        except InputError as error:
            failures.append((table, error))
        if found and table.sheet is None:
            return found
    if not found:
        errors = [error for _, error in failures] or [InputError("it holds no table of trends.")]
        raise min(errors, key=lambda error: isinstance(error, NoTableError))
    notes += [f'left out sheet "{t.sheet}": {str(error).rstrip(".")}' for t, error in failures]
    return found
