"""One instrument's connection through pyvisa: commands, replies, blocks, and a log of them."""

from __future__ import annotations

import math
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from thermanalog.bench.clock import Clock
from thermanalog.errors import BenchError, quoted
from thermanalog.hardware.bench import Port

Log = Callable[[str], None]

_LARGEST_BLOCK = 256_000_000
_CHECK_THE_LINK = "Check that it is switched on, its cable, and its address in the bench file."


class Link:
    """A connection that opens on first use, and anew after any failure.

    After a timeout the late reply would answer the next query, and only a new connection is
    sure to be rid of it.

    role: "scope", "drive" or "meter".
    pause: s that the instrument needs between two commands.
    ending: what ends a command.
    """

    def __init__(self, role: str, port: Port, library: str, clock: Clock, log: Log) -> None:
        self.role = role
        self.port = port
        self.clock = clock
        self.pause = 0.0
        self.ending = "\n"
        self._library = library
        self._log = log
        self._resource: Any = None
        self._last_command = -math.inf

    def error(self, cause: str, cure: str = "") -> BenchError:
        """Return an error to raise about this instrument."""
        return BenchError(f"the {self.role} at {self.port.address} {cause}", cure)

    def garbled(self, command: str, reply: object) -> BenchError:
        """Return the error for a reply that cannot be this command's, and drop the connection."""
        self.close()
        cause = f"answered {command} with {quoted(reply)}, which does not fit"
        return self.error(cause, "It may be a late reply. Close other programs that use it.")

    def write(self, command: str) -> None:
        """Send a command."""
        if self.pause:
            self.clock.sleep(self._last_command + self.pause - self.clock.now())
        self._note(">", command)
        with self._talking(command) as resource:
            resource.write_raw((command + self.ending).encode("ascii"))
        self._last_command = self.clock.now()

    def read_line(self, command: str) -> str:
        """Return the reply to a command that was sent."""
        with self._talking(command) as resource:
            reply: str = resource.read_raw().decode("latin-1").strip()
        self._note("<", reply if reply.isprintable() else quoted(reply))
        return reply

    def read_bytes(self, command: str, count: int) -> bytes:
        """Return exactly so many bytes of a reply, whatever they hold."""
        with self._talking(command) as resource:
            resource.read_termination = None  # Or else each LF among the data costs a call.
            data: bytes = resource.read_bytes(count, chunk_size=1 << 20)
            resource.read_termination = "\n"
        return data

    def query(self, command: str) -> str:
        """Send a command and return its reply."""
        self.write(command)
        return self.read_line(command)

    def number(self, command: str) -> float:
        """Send a command and return its reply, which must be one finite number."""
        reply = self.query(command)
        with suppress(ValueError):
            if math.isfinite(number := float(reply)):
                return number
        raise self.garbled(command, reply)

    def block(self, command: str, *, prefix: int = 0, trailer: int = 1) -> bytes:
        """Send a command and return the data of the IEEE 488.2 block that answers it.

        prefix: the most bytes that may come before the `#`.
        trailer: the number of LF after the data.
        """
        self.write(command)
        head = self.read_bytes(command, 2)
        while head[-2:-1] != b"#" and len(head) < prefix + 2:
            head += self.read_bytes(command, 1)
        if head[-2:-1] != b"#" or head[-1:] not in b"123456789":
            raise self.garbled(command, head)
        digits = self.read_bytes(command, int(head[-1:]))
        if not digits.isdigit() or int(digits) > _LARGEST_BLOCK:
            raise self.garbled(command, head + digits)
        count = int(digits)
        data = self.read_bytes(f"{command} with all {count} bytes of its block", count + trailer)
        self._note("<", f"(block of {count} bytes)")
        if data[count:].strip():
            raise self.garbled(command, b"..." + data[count:])
        return data[:count]

    def close(self) -> None:
        """Close the connection. The next command opens a new one."""
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(Exception):  # A dead connection may fail in any way, and it is gone.
                resource.close()

    def _note(self, direction: str, text: str) -> None:
        self._log(f"{self.clock.now():.6f} {self.role} {direction} {text}")

    @contextmanager
    def _talking(self, command: str) -> Iterator[Any]:
        if self._resource is None:
            self._resource = self._open()
        try:
            yield self._resource
        except Exception as error:  # Each of pyvisa's transports raises its own kinds.
            self.close()
            self._note("!", _reason(error))
            if "VI_ERROR_TMO" in str(error) or isinstance(error, TimeoutError):
                cause = f"did not answer {command} within {self.port.timeout:g} s"
                raise self.error(cause, _CHECK_THE_LINK) from None
            raise self.error(f"cannot be reached: {_reason(error)}", _CHECK_THE_LINK) from None
        except BaseException:
            self.close()  # Ctrl-C may have cut a reply in half.
            raise

    def _open(self) -> Any:
        import pyvisa

        milliseconds = math.ceil(1000 * self.port.timeout)
        try:
            manager = pyvisa.ResourceManager(self._library)
            resource: Any = manager.open_resource(str(self.port.address), open_timeout=milliseconds)
            resource.timeout = milliseconds
            resource.read_termination = "\n"
        except Exception as error:  # pyvisa-py raises even a bare Exception.
            raise self.error(f"cannot be opened: {_reason(error)}", _CHECK_THE_LINK) from None
        _send_at_once(resource)
        return resource


def _reason(error: Exception) -> str:
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return " ".join(text.split())[:300]


def _send_at_once(resource: Any) -> None:
    """Stop TCP from holding a query back for 40 ms behind a command that has no reply.

    VISA does so by default. pyvisa-py does not, and refuses the attribute that would.
    """
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    connection = getattr(session, "interface", None)
    if isinstance(connection, socket.socket):
        with suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
