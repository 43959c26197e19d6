"""Read what scopes and simulators export, by its layout and not by a list of known files."""

from thermanalog.bench.exports.model import Export
from thermanalog.bench.exports.reader import read_capture

__all__ = ["Export", "read_capture"]
