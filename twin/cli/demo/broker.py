"""An MQTT broker inside this process."""

import asyncio
import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from amqtt.broker import Broker

_CONFIG = {
    # An external listener lets the system choose the port, with no race for it.
    "listeners": {"default": {"type": "external"}},
    "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
}
_STOP_SECONDS = 2.0


async def _serve(listener: socket.socket, stop: threading.Event) -> None:
    broker = Broker(_CONFIG)
    await broker.start()
    connected = partial(broker.stream_connected, listener_name="default")
    server = await asyncio.start_server(connected, sock=listener)
    while not stop.is_set():
        await asyncio.sleep(0.1)
    server.close()
    await broker.shutdown()


@contextmanager
def embedded_broker() -> Iterator[str]:
    """Run a broker on loopback, and yield its URL."""
    for chatty in ("amqtt", "transitions"):
        logging.getLogger(chatty).setLevel(logging.ERROR)
    stop = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        url = f"mqtt://127.0.0.1:{listener.getsockname()[1]}"
        serving = _serve(listener, stop)
        thread = threading.Thread(target=asyncio.run, args=(serving,), name="broker", daemon=True)
        thread.start()
        try:
            yield url
        finally:
            stop.set()
            thread.join(_STOP_SECONDS)
