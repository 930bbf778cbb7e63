"""`hvac-twin demo`."""

import logging
import signal
import threading
from importlib.util import find_spec
from queue import SimpleQueue
from typing import Annotated

import typer

from twin.core.errors import InputError


def set_by_signals() -> threading.Event:
    """A thread sets it. A handler could interrupt a holder of its lock, and wait for ever."""
    stop, received = threading.Event(), SimpleQueue[int]()  # whose `put` is reentrant

    def relay() -> None:
        received.get()
        stop.set()

    threading.Thread(target=relay, name="signals", daemon=True).start()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, _: received.put(number))
    return stop


def demo(
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="The page's port. 0 takes a free one.")
    ] = None,
    until_found: Annotated[
        bool, typer.Option("--until-found", help="End once the four faults are found.")
    ] = False,
) -> None:
    """Watch the twin find four faults in a simulated site. Nothing needs setting up."""
    if find_spec("amqtt") is None:
        raise InputError("The demo needs a broker of its own: pip install 'hvac-twin[demo]'")
    stop = set_by_signals()
    print("This is a simulated site in fast time, judged by the real service.", flush=True)

    from rich.console import Console

    from twin.cli.demo.show import show

    logging.basicConfig(format="%(message)s", level=logging.WARNING)
    raise typer.Exit(0 if show(port, until_found, stop, Console()) else 1)
