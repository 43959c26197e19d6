"""What the report costs: as a share of the run that waits for it, and against matplotlib."""

import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import THERMANALOG, cost, report

from thermanalog.report import write_report

CASES = (("rod", "lab15"), ("room", "custom"), ("magnesium-block", "custom"))
# The plainest alternative: the measured temperatures alone, in one matplotlib figure.
ONE_PLOT = """
import sys, numpy
from matplotlib.figure import Figure
times, *columns = numpy.loadtxt(sys.argv[1] + "/temperatures.csv", delimiter=",", skiprows=1).T
figure = Figure()
figure.subplots().semilogx(times, numpy.transpose(columns))
figure.savefig(sys.argv[1] + "/peer.svg")
"""


def seconds(folder):
    start = time.perf_counter()
    write_report(folder)
    return time.perf_counter() - start


def main():
    with tempfile.TemporaryDirectory() as scratch:
        for name, board in CASES:
            folder = Path(scratch) / name
            whole = cost(*THERMANALOG, "run", name, "--board", board, "-o", folder).seconds
            ours = min(seconds(folder) for _ in range(3))
            peer = min(cost(sys.executable, "-c", ONE_PLOT, folder).seconds for _ in range(3))
            size = (folder / "report.html").stat().st_size / 1e3
            report(f"{name}: the report ({size:.0f} kB)", ours, "the whole run", whole, 0.2)
            report(f"{name}: the report", ours, "one plot by matplotlib", peer, 1.5)


if __name__ == "__main__":
    main()
