"""`hvac-twin run`."""

import gc
import logging
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, ShardOption, data_folder, parse_shard

if TYPE_CHECKING:
    from twin.service.runner import Service

_SIGNALS = (signal.SIGTERM, signal.SIGINT)
_STOP_SECONDS = 8.5
_log = logging.getLogger(__name__)


def run(
    site_file: SiteFile,
    data_dir: DataDir = None,
    shard: ShardOption = None,
    host: Annotated[str | None, typer.Option(help="The address to serve the page on.")] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="The page's port. 0 takes a free one.")
    ] = None,
) -> None:
    """Watch the site's live sources, and serve the page, until stopped."""
    from twin.cli.log import start_logging

    with _stop_on_signal() as stop:
        site, part = read_site(site_file), parse_shard(shard)
        from twin.service.runner import Service

        start_logging()
        flags = {"host": host, "port": port}
        web = site.web.model_copy(update={key: v for key, v in flags.items() if v is not None})
        with Service(site, data_folder(site, data_dir, part), part, web=web) as service:
            _log_start(service)
            gc.freeze()  # the site and the libraries are never freed, so need not be scanned
            while not stop.is_set() and not service.failed.wait(0.1):
                pass
            _log.info("Stopping.")
    raise typer.Exit(1 if service.failed.is_set() else 0)


@contextmanager
def _stop_on_signal() -> Iterator[threading.Event]:
    """Whatever hangs, the process ends within ten seconds of the signal."""
    stop = threading.Event()

    def give_up() -> None:
        _log.warning("Stopped without waiting any longer. Nothing acknowledged is lost.")
        os._exit(0)

    def on_signal(*_: object) -> None:
        if not stop.is_set():
            stop.set()
            watchdog = threading.Timer(_STOP_SECONDS, give_up)
            watchdog.daemon = True
            watchdog.start()

    before = {number: signal.signal(number, on_signal) for number in _SIGNALS}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _log_start(service: "Service") -> None:
    assets = service.site.assets
    offline = [asset.id for asset in assets.values() if not asset.source]
    _log.info(
        "Watching %d of %d assets. Data folder: %s",
        len(assets) - len(offline),
        len(assets),
        service.store.folder,
    )
    if offline:
        named = ", ".join(offline[:5]) + (", …" if len(offline) > 5 else "")
        _log.warning("No `source` is set for %s: only what is imported is judged.", named)
    if not service.site.alerts:
        _log.info("The site file has no [alerts.NAME] table, so no alert is sent.")
    if service.url:
        _log.info("The page is at %s", service.url)
