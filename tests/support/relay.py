"""A loopback port in front of a test's own server: it can be cut, and can add TLS."""

import asyncio
from contextlib import suppress

from tests.support.background import Background
from tests.support.parts import reserve_port


class Relay(Background):
    def __init__(self, target_port, tls=None):
        self._target_port, self._tls = target_port, tls
        self.port, self._reserved, self._writers = 0, None, set()

    async def _pipe(self, reader, writer):
        self._writers.add(writer)
        with suppress(OSError):
            while data := await reader.read(2**16):
                writer.write(data)
                await writer.drain()
        writer.close()
        self._writers.discard(writer)

    async def _serve(self, reader, writer):
        replies, requests = await asyncio.open_connection("127.0.0.1", self._target_port)
        await asyncio.gather(self._pipe(reader, requests), self._pipe(replies, writer))

    async def open(self):
        if self._reserved:
            self._reserved.close()
        self._server = await asyncio.start_server(
            self._serve, "127.0.0.1", self.port, ssl=self._tls
        )
        self.port = self._server.sockets[0].getsockname()[1]

    async def close(self):
        """Keeps the port, since a client may go on calling it."""
        self._server.close()
        self._reserved = reserve_port(self.port)
        for writer in list(self._writers):
            writer.transport.abort()

    def __exit__(self, *error):
        super().__exit__(*error)
        self._reserved.close()
