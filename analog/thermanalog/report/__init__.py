"""Pictures and pages made from a run folder."""

from thermanalog.report.plot import write_report

__all__ = ["write_report"]
