"""Reading large captures, against numpy.loadtxt on the clean file. It writes up to 450 MB."""

import math
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import THERMANALOG, cost, report, side_by_side


def write_capture(path, points, *, european=False):
    """Write a time and two channels. The European file has semicolons, decimal commas and CRLF."""
    volts = [f",{math.sin(i):.6e},{math.cos(i):.6e}\n" for i in range(1000)]
    marks = str.maketrans({",": ";", ".": ",", "\n": "\r\n"} if european else {})
    with path.open("w", encoding="ascii", newline="") as stream:
        stream.write("Time(s),CH1V,CH2V\n".translate(marks))
        for first in range(0, points, 1000):
            rows = "".join(f"{(first + i) * 1e-8:.7e}{tail}" for i, tail in enumerate(volts))
            stream.write(rows.translate(marks))


def main():
    with tempfile.TemporaryDirectory() as folder:
        clean, european = Path(folder, "clean.csv"), Path(folder, "european.csv")
        script = f"import numpy; numpy.loadtxt({str(clean)!r}, delimiter=',', skiprows=1)"
        for points, rounds in ((1_000_000, 5), (10_000_000, 2)):
            write_capture(clean, points)
            commands = (*THERMANALOG, "inspect", clean), (sys.executable, "-c", script)
            ours, numpy = side_by_side(*commands, rounds=rounds)
            what = f"inspect, {points:,} points, {ours.megabytes:.0f} MB"
            report(what, ours.seconds, f"loadtxt, {numpy.megabytes:.0f} MB", numpy.seconds, 2)
            if points == 1_000_000:
                write_capture(european, points, european=True)
                (other,) = side_by_side((*THERMANALOG, "inspect", european), rounds=rounds)
                report("  with decimal commas", other.seconds, "the same", numpy.seconds, 2)
                printed = cost(*THERMANALOG, "inspect", clean, "--json")
                print(f"  with --json: {printed.seconds:.2f} s, {printed.megabytes:.0f} MB")


if __name__ == "__main__":
    main()
