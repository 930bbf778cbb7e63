"""An event loop in a thread, for the servers that tests start."""

import asyncio
import threading


class Background:
    """Subclasses define the coroutines `open` and `close`."""

    def call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(60)

    def __enter__(self):
        ready = threading.Event()

        async def serve():
            self._loop, self._ended = asyncio.get_running_loop(), asyncio.Event()
            ready.set()
            await self._ended.wait()

        self._thread = threading.Thread(target=asyncio.run, args=(serve(),), daemon=True)
        self._thread.start()
        ready.wait()
        self.call(self.open())
        return self

    def __exit__(self, *_):
        self.call(self.close())
        self._loop.call_soon_threadsafe(self._ended.set)
        self._thread.join(60)
