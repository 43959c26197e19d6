"""The mock's instruments as servers on loopback, with the faults that a link can have."""

from __future__ import annotations

import selectors
import socket
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

from thermanalog.bench.clock import VirtualClock
from thermanalog.bench.mock.dialects import Dialect, dialect_for
from thermanalog.bench.mock.world import World
from thermanalog.hardware.bench import Bench, Fault, Meter

_LONGEST_COMMAND = 1 << 16
_LINK_FAULTS = ("timeout", "dropped-link", "stale-reply", "short-block")


@dataclass
class _Client:
    role: str
    received: bytearray = field(default_factory=bytearray)
    unsent: bytearray = field(default_factory=bytearray)


class Server:
    """One thread that answers for all the instruments, each on a port of its own."""

    def __init__(self, dialects: Mapping[str, Dialect], faults: tuple[Fault, ...]) -> None:
        self._dialects = dialects
        self._faults = [fault for fault in faults if fault.kind in _LINK_FAULTS]
        self._blocks_sent = 0
        self._lock = threading.Lock()
        self._selector = selectors.DefaultSelector()
        self._stopping = False
        self._waker, woken = socket.socketpair()
        self._selector.register(woken, selectors.EVENT_READ)
        self.addresses = {role: self._listen(role) for role in dialects}
        self._thread = threading.Thread(target=self._serve, name="mock bench", daemon=True)
        self._thread.start()

    def catch_up(self) -> None:
        """Deal with every command that has been sent so far."""
        with self._lock:
            for key, _ in self._selector.select(0):
                assert isinstance(key.fileobj, socket.socket)
                if isinstance(key.data, str):
                    self._accept(key.fileobj, key.data)
                elif key.data is not None:
                    self._exchange(key.fileobj, key.data)

    def close(self) -> None:
        """Stop, and free the ports."""
        self._stopping = True
        self._waker.close()
        self._thread.join()
        for key in list(self._selector.get_map().values()):
            assert isinstance(key.fileobj, socket.socket)
            key.fileobj.close()
        self._selector.close()

    def _listen(self, role: str) -> str:
        listener = socket.create_server(("127.0.0.1", 0))
        listener.setblocking(False)
        self._selector.register(listener, selectors.EVENT_READ, role)
        return f"TCPIP0::127.0.0.1::{listener.getsockname()[1]}::SOCKET"

    def _serve(self) -> None:
        while not self._stopping:
            with suppress(OSError, ValueError):  # The other thread may just have closed a socket.
                self._selector.select(0.05)
            self.catch_up()

    def _accept(self, listener: socket.socket, role: str) -> None:
        with suppress(OSError):
            connection, _ = listener.accept()
            connection.setblocking(False)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._selector.register(connection, selectors.EVENT_READ, _Client(role))

    def _exchange(self, connection: socket.socket, client: _Client) -> None:
        try:
            with suppress(BlockingIOError):
                data = connection.recv(_LONGEST_COMMAND)
                if not data or len(client.received) > _LONGEST_COMMAND:
                    raise ConnectionAbortedError
                *lines, client.received = (client.received + data).split(b"\n")
                for line in lines:
                    client.unsent += self._answer(client.role, line.decode("latin-1"))
            with suppress(BlockingIOError):
                if client.unsent:
                    del client.unsent[: connection.send(client.unsent)]
            events = selectors.EVENT_READ | (selectors.EVENT_WRITE if client.unsent else 0)
            self._selector.modify(connection, events, client)
        except OSError:
            self._selector.unregister(connection)
            connection.close()

    def _answer(self, role: str, line: str) -> bytes:
        due = (f for f in self._faults if f.instrument == role and self._blocks_sent >= f.after)
        fault = next(due, Fault("none"))
        if fault.kind == "timeout":  # It stays silent for good. The other faults strike once.
            return b""
        if fault.kind == "dropped-link":
            self._faults.remove(fault)
            raise ConnectionAbortedError
        reply = self._dialects[role].answer(line)
        is_block = b"#" in reply[:24] and len(reply) > 500
        self._blocks_sent += is_block
        if fault.kind == "stale-reply" and reply:
            self._faults.remove(fault)
            return b"1.000000e+00\n" + reply
        if fault.kind == "short-block" and is_block:
            self._faults.remove(fault)
            return reply[: len(reply) // 2]
        return reply


@contextmanager
def serving(world: World) -> Iterator[Bench]:
    """Serve a world's instruments, and yield its bench with their addresses."""
    bench = world.bench
    assert bench.mock is not None
    families = {"drive": bench.mock.drive, "scope": bench.mock.scope, "meter": bench.mock.meter}
    dialects = {role: dialect_for(role, family, world) for role, family in families.items()}
    server = Server(dialects, world.faults)
    if isinstance(world.clock, VirtualClock):
        world.clock.catch_up = server.catch_up
    at, meter = server.addresses, bench.meter or Meter()
    try:
        yield replace(
            bench,
            drive=replace(bench.drive, port=replace(bench.drive.port, address=at["drive"])),
            scope=replace(bench.scope, port=replace(bench.scope.port, address=at["scope"])),
            meter=replace(meter, port=replace(meter.port, address=at["meter"])),
            visa_library="@py",
        )
    finally:
        server.close()
