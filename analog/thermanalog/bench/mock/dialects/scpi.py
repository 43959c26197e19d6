"""The grammar that most dialects share: headers in short or long form, and an error queue."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import ClassVar

from thermanalog.bench.mock.world import World

Reply = str | bytes | None
Handler = Callable[[int, str], Reply]  # From a header's number (1 if absent) and the argument.

_QUEUE_LENGTH = 20


class RefusedError(Exception):
    """A command that goes into the error queue, such as '-113,"Undefined header"'."""


ILLEGAL_VALUE = '-224,"Illegal parameter value"'
OUT_OF_RANGE = '-222,"Data out of range"'
CONFLICT = '-221,"Settings conflict"'


@cache
def _pattern(header: str) -> re.Pattern[str]:
    """Compile a header as manuals write it: `[:SOURce#]:VOLTage?`, with # for a number."""
    text = re.sub(r"([A-Z])([a-z]+)", r"\1(?:\2)~", header.replace("?", r"\?").replace("*", r"\*"))
    text = text.replace("[", "(?:").replace("]", ")?").replace("#", r"(\d)?").replace("~", "?")
    return re.compile(text, re.IGNORECASE)


def number(text: str, low: float = -math.inf, high: float = math.inf) -> float:
    """Read an argument that must be a number between two limits."""
    try:
        value = float(text)
    except ValueError:
        raise RefusedError('-104,"Data type error"') from None
    if not (math.isfinite(value) and low <= value <= high):
        raise RefusedError(OUT_OF_RANGE)
    return value


def choice(text: str, *words: str) -> str:
    """Read an argument that must be one of the words, and return that word's short form."""
    for word in words:
        if _pattern(word).fullmatch(text):
            return re.sub("[a-z]", "", word)
    raise RefusedError(ILLEGAL_VALUE)


def flag(text: str) -> bool:
    """Read ON, OFF, 1 or 0."""
    return choice(text, "ON", "OFF", "1", "0") in ("ON", "1")


def block(data: bytes) -> bytes:
    """Wrap data as an IEEE 488.2 block."""
    return b"#9%09d" % len(data) + data


class Dialect:
    """An instrument that answers lines of text."""

    identity: ClassVar[str]

    def __init__(self, world: World) -> None:
        self.world = world
        self.errors: list[str] = []
        self.words: dict[tuple[str, int], str] = {}
        self._handlers: dict[str, Handler] = {
            "*IDN?": lambda n, text: self.identity,
            "*OPC?": lambda n, text: "1",
            "*CLS": lambda n, text: self.errors.clear(),
            ":SYSTem:ERRor[:NEXT]?": self._next_error,
            **self.commands(),
        }
        self._known: dict[str, tuple[Handler, int]] = {}

    def commands(self) -> Mapping[str, Handler]:
        """Return the family's own headers with their handlers."""
        raise NotImplementedError

    def setting(self, header: str, name: str, *words: str) -> dict[str, Handler]:
        """Return the command and the query of a choice, which starts as the first word."""

        def store(n: int, text: str) -> None:
            self.words[name, n] = choice(text, *words)

        self.words[name, 0] = re.sub("[a-z]", "", words[0])
        return {header: store, header + "?": lambda n, text: self.word(name, n)}

    def word(self, name: str, n: int = 1) -> str:
        """Return the present value of a `setting`."""
        return self.words.get((name, n), self.words[name, 0])

    def answer(self, line: str) -> bytes:
        """Carry out one line, and return the bytes of its reply."""
        replies = []
        for command in filter(None, map(str.strip, line.split(";"))):
            header, _, argument = command.partition(" ")
            try:
                handler, n = self._look_up(header)
                reply = handler(n, argument.strip())
            except RefusedError as refusal:
                self.errors = [*self.errors, str(refusal)][:_QUEUE_LENGTH]
                continue
            if reply is not None:
                replies.append(reply.encode("ascii") if isinstance(reply, str) else reply)
        return b";".join(replies) + b"\n" if replies else b""

    def _look_up(self, header: str) -> tuple[Handler, int]:
        if header not in self._known:
            rooted = header if header.startswith((":", "*")) else ":" + header
            for spelling, handler in self._handlers.items():
                if match := _pattern(spelling).fullmatch(rooted):
                    self._known[header] = handler, int(next(filter(None, match.groups()), 1))
                    break
            else:
                raise RefusedError('-113,"Undefined header"')
        return self._known[header]

    def _next_error(self, n: int, text: str) -> str:
        return self.errors.pop(0) if self.errors else '0,"No error"'
