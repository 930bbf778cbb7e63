"""Real parts that tests depend on: missing ones skip a test, except in CI."""

import os
import shutil
import socket
import subprocess
import time

import psutil
import pytest


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def program(name):
    path = shutil.which(name, path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")
    return path or missing(f"{name} is not installed")


def reserve_port(port=0):
    """A socket that keeps a loopback port from other programs, and refuses connections to it."""
    holder = socket.socket()
    if port:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # it may be in TIME_WAIT
    holder.bind(("127.0.0.1", port))
    return holder


def free_port():
    """Free a moment ago. Send nothing to it until your own server is known to hold it."""
    with reserve_port() as probe:
        return probe.getsockname()[1]


_closed = []


def closed_port():
    """A port that refuses connections for as long as this process lives."""
    _closed.append(reserve_port())
    return _closed[-1].getsockname()[1]


def listens_on(process, *ports):
    """Whether this child process holds all the ports. Asks the system, and sends nothing."""
    try:
        sockets = psutil.Process(process.pid).net_connections("tcp")
    except (psutil.NoSuchProcess, psutil.AccessDenied):  # it has ended
        return False
    return {one.laddr.port for one in sockets if one.status == psutil.CONN_LISTEN} >= set(ports)


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition, what, timeout=60):
    """The first true value of `condition()`. The timeout only ends a hang: it measures nothing."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


class ChildServer:
    """A server program on loopback ports that it is known to hold.

    Subclasses define `command()`, which writes the configuration for `ports`. Entering picks other
    ports if another listener comes first. `stop` and `start` keep the ports, for the clients' sake.
    """

    port_count = 1
    _reserved = ()

    @property
    def port(self):
        return self.ports[0]

    def _launch(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = self._process = subprocess.Popen(self.command(), **quiet)
        try:
            wait_for(
                lambda: process.poll() is not None or listens_on(process, *self.ports),
                type(self).__name__,
            )
        except BaseException:
            process.kill()
            raise
        return process.poll() is None

    def _release(self):
        for holder in self._reserved:
            holder.close()

    def start(self):
        self._release()
        assert self._launch(), f"{type(self).__name__} did not restart on {self.ports}"

    def stop(self):
        self._process.terminate()
        self._process.wait()
        self._release()
        self._reserved = [reserve_port(port) for port in self.ports]

    def __enter__(self):
        for _ in range(5):
            self.ports = [free_port() for _ in range(self.port_count)]
            if self._launch():
                return self
        raise AssertionError(f"{type(self).__name__} ends with code {self._process.returncode}")

    def __exit__(self, *_):
        self._process.terminate()
        self._process.wait()
        self._release()
