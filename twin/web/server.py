"""Serving the application from a thread of the service."""

import errno
import logging
import os
import socket
import threading

import uvicorn

from twin.config.site import Site
from twin.config.web import WebSettings
from twin.core.clock import WALL_CLOCK, Clock
from twin.core.errors import InputError
from twin.store.database import Store
from twin.web.app import create_app

log = logging.getLogger(__name__)

_GRACE_SECONDS = 1


def _listen(host: str, port: int) -> socket.socket:
    family, *_, address = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)[0]
    listener = socket.create_server(address, family=family)
    # Connections inherit it. Without it, a small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _bind(settings: WebSettings) -> socket.socket:
    host, port = settings.host, settings.port
    try:
        return _listen(host, port)
    except (socket.gaierror, UnicodeError):
        raise InputError(f'Cannot serve the page: "{host}" is not an address.') from None
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            cause = os.strerror(error.errno or 0)
            raise InputError(f"Cannot serve the page on {host}, port {port}: {cause}.") from None
    advice = "Choose another with `port` under [web], or with --port."
    if "port" in settings.model_fields_set:
        raise InputError(f"Cannot serve the page: port {port} on {host} is in use. {advice}")
    listener = _listen(host, 0)
    free = listener.getsockname()[1]
    log.warning("Port %d is in use, so the page is on port %d this time. %s", port, free, advice)
    return listener


class WebServer:
    def __init__(
        self, site: Site, settings: WebSettings, store: Store, clock: Clock = WALL_CLOCK
    ) -> None:
        self._site, self._settings, self._store, self._clock = site, settings, store, clock
        self._running: tuple[uvicorn.Server, threading.Thread] | None = None

    def start(self) -> str:
        """Returns the page's address, which takes requests from now on."""
        if problem := self._settings.exposure():
            raise InputError(problem)
        config = uvicorn.Config(
            create_app(self._site, self._settings, self._store, self._clock),
            log_config=None,
            log_level="error",
            access_log=False,
            lifespan="off",
            ws="none",
            server_header=False,
            proxy_headers=False,  # access goes by the connection's own address
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        listener, server = _bind(self._settings), uvicorn.Server(config)
        host, port = listener.getsockname()[:2]
        thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
        thread.start()
        self._running = server, thread
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        return f"http://{f'[{host}]' if ':' in host else host}:{port}/"

    def stop(self) -> None:
        if self._running:
            server, thread = self._running
            server.should_exit, self._running = True, None
            thread.join(_GRACE_SECONDS + 1)
