"""The `hvac-twin` command."""

import atexit
import errno
import gc
import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from twin.core.errors import USER_ERRORS, InputError

BAD_INPUT = 2
_COLLECT_AFTER = 50_000
_PANELS = {
    "Set up": ("demo", "init", "check", "simulate"),
    "Trend files": ("analyze",),
    "Live": ("run", "status", "import", "recalibrate", "backup", "restore", "alert"),
    "The record": ("imports", "move", "retire"),
    "Maintenance": ("plan", "acknowledge", "snooze", "dismiss", "reopen", "audit", "service"),
    "Calculators": (
        "fouling-time",
        "precooler-test",
        "season",
        "tower",
        "water-cooled-split",
        "whatif",
        "retrofit",
    ),
}
"""Every command, in the order of `--help`. Each is the function of its name in the module of its
name in `commands`, or that module's `group` of subcommands."""
_DEFINED_ELSEWHERE = {
    "import": ("import_", "import_history"),
    **{name: ("jobs", name) for name in ("acknowledge", "snooze", "dismiss", "reopen")},
}
"""The module and function of the commands that do not follow that rule."""


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"hvac-twin {version('hvac-twin')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Names the faults of chillers, splits and their plant, and what waiting costs."""


def build_app() -> typer.Typer:
    # Tracebacks with local variables would print secrets.
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for panel, names in _PANELS.items():
        for name in names:
            own = name.replace("-", "_")
            file, function = _DEFINED_ELSEWHERE.get(name, (own, own))
            module = import_module(f"twin.cli.commands.{file}")
            if group := getattr(module, "group", None):
                app.add_typer(group, rich_help_panel=panel)
            else:
                app.command(name, rich_help_panel=panel)(getattr(module, function))
    return app


def _allow_any_character() -> None:
    """Windows redirects into a code page that lacks some, and a site file must be UTF-8."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")


def _run(arguments: list[str] | None) -> None:
    try:
        try:
            build_app()(arguments, prog_name="hvac-twin")
        finally:
            print(end="", flush=True)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EPIPE):
            raise
        # Python would try to flush the rest again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno == errno.EPIPE:
            sys.exit(1)
        raise InputError(
            f"Cannot write {error.filename or 'the output'}: {error.strerror}."
        ) from None


def main(arguments: list[str] | None = None) -> None:
    _allow_any_character()
    try:
        _run(arguments)
    except USER_ERRORS as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)


def command() -> None:
    """`main`, in a process that is the twin's own."""
    # Our matrices are small: more threads would only spin, and crowd out polars.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make objects that live for good, which the collector need not go through.
    gc.set_threshold(_COLLECT_AFTER)
    atexit.register(gc.freeze)
    main()
