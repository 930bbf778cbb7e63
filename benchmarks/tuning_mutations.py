"""Change each tuning constant grossly, and list the changes that no test notices.

python -m benchmarks.tuning_mutations [--only REGEX] [--list] [--verbose] [TEST_PATH ...]

The constants are the numbers in the module-level dataclasses named `...Settings`. Each is tried
at three times and at a third of its value, in a forked process, on the tests that read its field.
A field that is read while modules are imported is slower: it takes a new import, and every test.
"""

import argparse
import dataclasses
import gc
import importlib
import math
import multiprocessing
import os
import pkgutil
import re
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import hypothesis
import pytest

PACKAGES = ("twin.pipeline", "twin.equipment", "models")
QUICK_TESTS = [
    *map(str, sorted(Path("tests/twin/pipeline").glob("*/test_*.py"))),
    *(f"tests/models/test_{name}.py" for name in ("evidence", "load_slope", "regression")),
    *map(str, sorted(Path("tests/twin/equipment").glob("*/test_rules.py"))),
    *(
        f"tests/twin/equipment/refrigeration/test_{name}.py"
        for name in ("screening", "warnings", "reference")
    ),
]
FACTOR = 3
HANG_S, HANG_FACTOR = 20, 10
"""A test hangs once it has taken these seconds more than this many times its usual time."""
PYTEST_OPTIONS = [
    "-x",
    "-qq",
    "--tb=no",
    "--assert=plain",
    "--capture=no",
    "-p",
    "no:cacheprovider",
]


class Mutant(NamedTuple):
    name: str
    field: tuple[int, str]
    """The settings object, counted in the order of creation, and the name of its field."""
    path: tuple
    """The keys that lead from the settings object to the number."""
    old: float
    new: float

    def __str__(self):
        return f"{self.name}: {self.old:g} -> {self.new:g}"


class Outcome(NamedTuple):
    test: str
    passed: bool
    seconds: float
    reads: set


def members(value):
    """The parts of a dataclass, mapping, named tuple or sequence, by key."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, tuple | list):
        return dict(zip(getattr(value, "_fields", range(len(value))), value, strict=True))
    return dict(value) if isinstance(value, Mapping) else {}


def numbers(value, path=()):
    if isinstance(value, int | float) and not isinstance(value, bool):
        yield path, value
    for key, part in members(value).items():
        yield from numbers(part, (*path, key))


def replaced(value, path, number):
    if not path:
        return number
    parts = members(value)
    parts[path[0]] = replaced(parts[path[0]], path[1:], number)
    if isinstance(value, Mapping):
        return parts
    by_name = dataclasses.is_dataclass(value) or hasattr(value, "_fields")
    return type(value)(**parts) if by_name else type(value)(parts.values())


def gross_changes(value):
    if not math.isfinite(value):
        return []
    if isinstance(value, int) and value > 0:
        changed = [value * FACTOR, max(round(value / FACTOR), 1)]
    elif 0.5 < value < 1:  # a probability or a share, which has to stay one
        changed = [1 - (1 - value) / FACTOR, max(1 - (1 - value) * FACTOR, value / FACTOR)]
    else:
        changed = [value * FACTOR, value / FACTOR]
    return [new for new in changed if new != value]


class Watch:
    """Imports the packages, and from then on notes which fields of their settings are read.

    A mutant that is given takes effect as its settings are made, before anything can read them.
    """

    def __init__(self, mutant=None):
        self.made, self.reads, self._numbers, self._mutant = [], set(), {}, mutant
        self.modules, dataclass = [], dataclasses.dataclass

        def watching(cls=None, **options):
            if cls is None:
                return lambda cls: watching(cls, **options)
            return self._instrumented(dataclass(cls, **options))

        dataclasses.dataclass = watching
        try:
            for name in PACKAGES:
                found = pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}.")
                self.modules += [importlib.import_module(module.name) for module in found]
        finally:
            dataclasses.dataclass = dataclass

    def _instrumented(self, cls):
        if not (cls.__name__.endswith("Settings") and cls.__module__.startswith(PACKAGES)):
            return cls
        initialise = cls.__init__

        def make(settings, *arguments, **keywords):
            initialise(settings, *arguments, **keywords)
            self._numbers[id(settings)] = len(self.made)
            self.made.append(settings)
            if self._mutant and self._mutant.field[0] == len(self.made) - 1:
                self.apply(self._mutant)

        def read(settings, name):
            self.reads.add((self._numbers.get(id(settings)), name))
            return object.__getattribute__(settings, name)

        cls.__init__, cls.__getattribute__ = make, read
        return cls

    def apply(self, mutant):
        settings, name = self.made[mutant.field[0]], mutant.field[1]
        value = replaced(getattr(settings, name), mutant.path[1:], mutant.new)
        object.__setattr__(settings, name, value)

    def mutants(self):
        names = {}
        for module in self.modules:
            for name, value in vars(module).items():
                if id(value) in self._numbers and (
                    id(value) not in names or type(value).__module__ == module.__name__
                ):
                    names[id(value)] = f"{module.__name__}.{name}"
        return [
            Mutant(".".join(map(str, (names[id(each)], *path))), (number, path[0]), path, old, new)
            for number, each in enumerate(self.made)
            if id(each) in names
            for path, old in numbers(each)
            for new in gross_changes(old)
        ]


class Tests:
    """A pytest plugin that collects the tests, and then hands itself to `work` to run them."""

    def __init__(self, watch, work):
        self.watch, self.items, self._work, self._failed = watch, {}, work, False

    def pytest_collection(self):
        # One failing example is enough, and shrinking it is slow.
        phases = [hypothesis.Phase.explicit, hypothesis.Phase.generate]
        hypothesis.settings.register_profile("mutants", hypothesis.settings(), phases=phases)
        hypothesis.settings.load_profile("mutants")

    def pytest_runtestloop(self, session):
        if not session.testsfailed:
            self.items = {item.nodeid: item for item in session.items}
            self._work(self)
        return True

    def pytest_runtest_logreport(self, report):
        self._failed |= report.failed

    def run(self, tests, send):
        """Up to the first failure."""
        items = [self.items[test] for test in tests]
        for item, following in zip(items, [*items[1:], None], strict=True):
            self.watch.reads, start = set(), time.perf_counter()
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
            seconds = time.perf_counter() - start
            send(Outcome(item.nodeid, not self._failed, seconds, self.watch.reads))
            if self._failed:
                return


def forked(work, limits):
    """The outcomes that `work` sends. `limits` has the seconds for each test, in their order.

    Tests run only in such processes, so each starts with the caches as the import left them.
    """
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def quietly():
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.__stdout__.fileno())
        work(sender.send)

    process = multiprocessing.get_context("fork").Process(target=quietly)
    process.start()
    sender.close()
    outcomes = []
    for test, limit in limits.items():
        hung = Outcome(f"{test} (hung or crashed)", False, 0.0, set())
        try:
            outcomes.append(receiver.recv() if receiver.poll(limit) else hung)
        except EOFError:
            outcomes.append(hung)
        if not outcomes[-1].passed:
            break
    process.kill()
    process.join()
    return outcomes


class Campaign:
    """Runs the tests once unchanged, to learn what they read, and then on each mutant."""

    def __init__(self, tests, read_on_import):
        self._tests, self._read_on_import = tests, read_on_import
        self._usual, self._may_read = {}, {}
        self._kills = defaultdict(Counter)
        by_file = defaultdict(dict)
        for test, item in tests.items.items():
            by_file[item.path][test] = None
        for limits in by_file.values():
            so_far = set()
            for outcome in forked(partial(tests.run, limits), limits):
                if not outcome.passed:
                    pytest.exit(f"{outcome.test} fails with nothing changed", 2)
                # A fixture or a cache may hand on what an earlier test of the file has read.
                so_far = so_far | outcome.reads
                self._usual[outcome.test], self._may_read[outcome.test] = outcome, so_far

    def killer(self, mutant):
        """The first test to fail, if any does."""
        field, everywhere = mutant.field, mutant.field in self._read_on_import

        def promise(test):
            kills = [-self._kills[key][test] for key in (mutant.name, field)]
            words = set(re.split(r"\W|_", " ".join(map(str, mutant.path)))) - {""}
            named = len(words & set(re.split(r"\W|_", test)))
            return *kills, field not in self._usual[test].reads, -named, self._usual[test].seconds

        order = sorted(
            (test for test in self._usual if everywhere or field in self._may_read[test]),
            key=promise,
        )
        limits = {test: HANG_S + HANG_FACTOR * self._usual[test].seconds for test in order}
        if not order:
            return None
        last = forked(partial(self._reimport if everywhere else self._run, mutant, order), limits)[
            -1
        ]
        if last.passed:
            return None
        for key in (mutant.name, field):
            self._kills[key][last.test] += 1
        return last.test

    def _run(self, mutant, order, send):
        self._tests.watch.apply(mutant)
        self._tests.run(order, send)

    def _reimport(self, mutant, order, send):
        for name in list(sys.modules):
            if name.partition(".")[0] in ("twin", "models", "connectors", "tests"):
                del sys.modules[name]
        files = {str(self._tests.items[test].path): None for test in order}
        tests = Tests(Watch(mutant), lambda tests: tests.run(order, send))
        pytest.main([*PYTEST_OPTIONS, *files], [tests])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="*", default=QUICK_TESTS, help="the tests to run")
    parser.add_argument("--only", default="", help="a regular expression for the constants' names")
    parser.add_argument("--list", action="store_true", help="list the changes, and run nothing")
    parser.add_argument("--verbose", action="store_true", help="say which test noticed each")
    options = parser.parse_args()
    watch = Watch()
    reads, watch.reads = watch.reads, set()  # listing the mutants reads every field
    mutants = [mutant for mutant in watch.mutants() if re.search(options.only, mutant.name)]
    watch.reads = reads
    if not mutants:
        parser.error(f"no constant's name matches {options.only!r}")
    if options.list:
        print(*mutants, sep="\n")
        return

    def work(tests):
        gc.freeze()  # or each fork's collector copies every page
        campaign, survivors = Campaign(tests, watch.reads), 0
        for mutant in mutants:
            if (killer := campaign.killer(mutant)) is None:
                survivors += 1
                print(f"survived  {mutant}", flush=True)
            elif options.verbose or killer.endswith("crashed)"):
                print(f"killed    {mutant}  by {killer}", flush=True)
        print(
            f"{len({mutant.name for mutant in mutants})} constants, {len(mutants)} changes, "
            f"{len(tests.items)} tests: {len(mutants) - survivors} killed, {survivors} survived"
        )

    sys.exit(pytest.main([*PYTEST_OPTIONS, *options.paths], [Tests(watch, work)]))


if __name__ == "__main__":
    main()
