"""Read the raw file that ngspice writes, binary or ASCII."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from thermanalog.errors import InputError

if TYPE_CHECKING:  # Reading a capture should not wait for the solvers to load.
    from thermanalog.network import Floats

_HEADER = re.compile(
    rb"^Flags: *real.*\nNo\. Variables: *(\d{1,9}) *\r?\nNo\. Points: *(\d{1,12}) *\r?\n",
    re.MULTILINE,
)
_START = re.compile(rb"Title:.*\nDate:")
_BODY = re.compile(rb"^(Binary|Values):\r?\n", re.MULTILINE)
_VARIABLE = re.compile(rb"^\t\d+\t(\S+)\t", re.MULTILINE)


def is_raw(data: bytes) -> bool:
    """Tell whether a file starts like a raw file."""
    return _START.match(data) is not None and _HEADER.search(data, 0, 4096) is not None


def parse_raw(data: bytes) -> dict[str, Floats]:
    """Return the vectors of a transient run by name: "time", and "v(node)" for each node."""
    header = _HEADER.search(data)
    body = _BODY.search(data, header.end()) if header else None
    if header is None or body is None:
        raise _damaged("it has no header")
    width, length = int(header[1]), int(header[2])
    listed = _VARIABLE.findall(data, header.end(), body.start())
    names = [name.decode("utf-8", "replace") for name in listed]
    if len(names) != width or names[:1] != ["time"] or length == 0:
        raise _damaged("it holds no transient run")
    if body[1] == b"Binary":
        if len(data) - body.end() < 8 * width * length:
            raise _damaged("it is cut short")
        table = np.frombuffer(data, np.float64, width * length, body.end()).reshape(length, width)
    else:
        table = _ascii_table(data[body.end() :].split(), width, length)
    if not np.isfinite(table).all() or (table[1:, 0] < table[:-1, 0]).any():
        raise _damaged("its numbers make no sense")
    return dict(zip(names, table.T, strict=True))


def _ascii_table(words: Sequence[bytes], width: int, length: int) -> Floats:
    count = (width + 1) * length  # Each point starts with its number.
    try:
        return np.array([float(word) for word in words[:count]]).reshape(length, width + 1)[:, 1:]
    except ValueError:
        raise _damaged("it is cut short") from None


def _damaged(cause: str) -> InputError:
    return InputError(
        f"cannot be read as a raw file: {cause}", "Simulate again, or export the traces as text."
    )
