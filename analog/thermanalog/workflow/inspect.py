"""Read an exported capture."""

from collections.abc import Callable

from thermanalog.bench.exports import Export, read_capture
from thermanalog.schema import StrPath


def inspect(capture: StrPath, *, progress: Callable[[str], None] | None = None) -> Export:
    """Return the seconds and volts in a scope's CSV file, or in the output of a simulator."""
    return read_capture(capture, progress)
