"""The points on offer in trend files, which may hold a period, a point or a machine each."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from connectors.files.names import FileNames, file_names, loose
from connectors.files.options import FileOptions
from connectors.files.overlap import overlaps
from connectors.files.trends import iter_trends
from connectors.files.unit_text import split_unit
from connectors.series import Series
from twin.core.errors import InputError
from twin.core.windows import HOUR_MS
from twin.onboarding.names import machine_in
from twin.onboarding.signals import Signal, joined

_WHOLE_BYTES = 32 * 2**20
_STRETCH_MS = 6 * HOUR_MS

Holders = dict[str, dict[Path, Series]]
"""By column: the files that have it, and their readings."""
Conflict = tuple[str, Path, Path]
"""A column, and two files in which it cannot be the same point."""


def file_signals(paths: Sequence[Path], options: FileOptions) -> tuple[list[Signal], list[str]]:
    """The points that have readings, and the reader's notes."""
    holders, full_names, notes = _read(paths, options)
    conflicts = [
        (column, first, second)
        for column, files in holders.items()
        for first, second, found in overlaps(list(files.items()))
        if found.disagrees or found.alternates
    ]
    labels = _labels(paths, conflicts)
    columns: dict[str, dict[str, list[Series]]] = defaultdict(lambda: defaultdict(list))
    for column, files in holders.items():
        for path, series in files.items():
            columns[labels[path]][column].append(series)
    owners = _owners(columns, {labels[path] for _, *pair in conflicts for path in pair})
    disputed = {column for column, _, _ in conflicts}
    signals, qualified = [], False
    for column, files in holders.items():
        name = split_unit(full_names[column])[0]
        shown = column.replace("\N{SOFT HYPHEN}", "")
        sources = list(dict.fromkeys(labels[path] for path in files))
        of = {owners.get(label) for label in sources}
        if column not in disputed and len(of) == 1:
            series = joined(list(files.values()))
            signals.append(Signal(shown, shown, (name,), series, owner=of.pop()))
            continue
        qualified = True
        for label in sources:
            address, series = f"{label}/{shown}", joined(columns[label][column])
            # A file with one column is named for its point.
            names = (name if len(columns[label]) > 1 else f"{label}/{name}",)
            signals.append(Signal(address, address, names, series, owner=owners.get(label)))
    if qualified:
        notes.append(
            "The files have columns of the same names, so `from` names the file too, as "
            "FILE/COLUMN. Keep the names in later exports; dates in them may change."
        )
    return [signal for signal in signals if len(signal.values)], notes


def _read(paths: Sequence[Path], options: FileOptions) -> tuple[Holders, dict[str, str], list[str]]:
    # Of long files, every nth stretch of time is kept: n is odd, so as to cover all times of day.
    every = sum(path.stat().st_size for path in paths if path.is_file()) // _WHOLE_BYTES | 1
    holders: Holders = defaultdict(dict)
    full_names: dict[str, str] = {}
    notes: list[str] = []
    for path in paths:
        pieces: dict[str, list[Series]] = defaultdict(list)
        for trends in iter_trends(path, None, options):
            # Bad cells matter only in the points that get mapped, and `check` tells of those.
            notes += [note for note in trends.notes if "set aside cells" not in note]
            full_names |= trends.full_names
            for name, series in trends.series.items():
                kept = series.time_ms // _STRETCH_MS % every == 0
                if not kept.any():
                    kept[:100] = True
                pieces[name].append(Series(series.time_ms[kept], series.values[kept], series.unit))
        for name, parts in pieces.items():
            holders[name][path] = joined(parts)
    return holders, full_names, notes


def _labels(paths: Sequence[Path], conflicts: list[Conflict]) -> dict[Path, str]:
    """The most general names by which the files that conflict are told apart."""
    names = {path: file_names(path) for path in paths}
    for field in FileNames._fields:
        labels = {path: getattr(one, field) or one.folder for path, one in names.items()}
        if all(
            _names_only(labels[a], names[b]) and _names_only(labels[b], names[a])
            for _, a, b in conflicts
        ):
            return labels
    column, first, second = conflicts[-1]
    raise InputError(
        f'{first} and {second} disagree on "{column}", and their names are too alike to tell them '
        "apart. Name each for its machine."
    )


def _names_only(label: str, other: FileNames) -> bool:
    return bool(loose(label)) and loose(label) not in map(loose, other)


def _owners(columns: Mapping[str, Iterable[str]], in_conflict: set[str]) -> dict[str, str]:
    """By label, for the files that hold a machine each: what identifies it."""
    held = {label: set(names) for label, names in columns.items()}
    uses = Counter(name for names in held.values() for name in names)
    tables = [label for label, names in held.items() if len(names) > 1]
    machines = {label: machine for label in tables if (machine := machine_in(label))}
    # Files that share only a column or two, such as a row number, hold parts of one machine.
    alike = [
        label for label in tables if 2 * sum(uses[n] > 1 for n in held[label]) >= len(held[label])
    ]
    if len(set(machines.values())) < 2:
        machines = {}
    if in_conflict.isdisjoint(alike):
        return machines
    twice = Counter((machines.get(label), name) for label in alike for name in held[label])
    return machines | {
        label: f"file {label.lower()}"
        for label in alike
        if label not in machines
        or (label in in_conflict and all(twice[machines[label], n] > 1 for n in held[label]))
    }
