"""What most SCPI instruments have in common."""

from __future__ import annotations

import math
import re

from thermanalog.bench.link import Link

_QUEUE_LENGTH = 40


def drain_errors(link: Link, query: str = ":SYST:ERR?") -> None:
    """Empty the error queue, and raise if it held anything."""
    errors = []
    for _ in range(_QUEUE_LENGTH):
        reply = link.query(query)
        entry = re.match(r'([-+]?\d+)\s*,\s*"?[A-Za-z]', reply)
        if entry is None:
            raise link.garbled(query, reply)
        if int(entry[1]) == 0:
            break
        errors.append(reply)
    if errors:
        raise link.error(f"reports {'; '.join(errors[:3])}", "scpi.log shows the commands.")


def set_number(
    link: Link, header: str, value: float, *, share: float = 1e-3, margin: float = 0.0
) -> float:
    """Set a number and return it as read back. Instruments round and clamp without a word."""
    link.write(f"{header} {value:.7g}")
    taken = link.number(f"{header}?")
    if not math.isclose(taken, value, rel_tol=share, abs_tol=margin):
        cure = "Check that the bench file states this instrument's limits."
        raise link.error(f"took {header} {value:.7g} as {taken:.7g}", cure)
    return taken


def set_word(link: Link, header: str, word: str, *replies: str) -> None:
    """Set a choice, and check that it reads back as the word or as one of the replies."""
    link.write(f"{header} {word}")
    taken = link.query(f"{header}?")
    if not taken.upper().startswith((word, *replies)):
        raise link.error(f"took {header} {word} as {taken[:40]!r}", "Reset it and try again.")


def next_step(value: float) -> float:
    """Return the first of 1, 2, 5, 10, ... that is not below the value."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= value * (1 - 1e-9))
