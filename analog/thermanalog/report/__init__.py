"""Plots, and the page that explains a run folder."""

from pathlib import Path

from thermanalog.schema import StrPath

__all__ = ["write_report"]


def write_report(folder: StrPath) -> Path:
    """Write the report into a run folder, and return its path."""
    from thermanalog.report import plot  # Whoever only plots needs none of the bench.

    return plot.write_report(folder)
