"""The `hvac-twin` command."""

import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from twin.cli import commands
from twin.errors import USER_ERRORS

BAD_INPUT = 2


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
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    try:
        build_app()(arguments, prog_name="hvac-twin")
    except USER_ERRORS as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
