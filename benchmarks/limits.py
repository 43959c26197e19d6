"""How time and memory grow at ten times the usual size, and how fast a job too large is refused."""

import math
import tempfile
from pathlib import Path

from benchmarks.timing import THERMANALOG, cost

WALL = """
initial = 10
[bodies.wall]
shape = "slab"
layers = [{{ thickness = 0.2, conductivity = 1.8, volumetric_heat_capacity = 2.4e6 }}]
left = {{ fluid = 20, h = 8 }}
right = {{ fluid = {{ file = "{table}", column = "outside" }}, h = 25 }}
[probes]
surface = {{ body = "wall", x = 0 }}
"""


def wall_with_weather(folder, hours):
    rows = (f"{hour},{10 + 8 * math.sin(hour * 0.2618):.2f}\n" for hour in range(hours))
    (folder / f"{hours}.csv").write_text("time (h),outside\n" + "".join(rows), encoding="ascii")
    (folder / f"{hours}.toml").write_text(WALL.format(table=f"{hours}.csv"), encoding="ascii")
    return folder / f"{hours}.toml"


def written(path, content, size=None):
    with path.open("wb") as stream:
        stream.write(content)
        stream.truncate(size)
    return path


def growth(folder):
    for what, sizes, arguments in (
        (
            "solve, rows of weather",
            (8760, 87_600),
            lambda n: ("solve", wall_with_weather(folder, n)),
        ),
        ("solve, sections", (100, 1000), lambda n: ("solve", "rod", "--sections", n)),
        ("verify, sections", (15, 150), lambda n: ("verify", "rod", "--sections", n)),
    ):
        costs = [cost(*THERMANALOG, *arguments(size)) for size in sizes]
        figures = (
            f"{size:,}: {each.seconds:.2f} s, {each.megabytes:.0f} MB"
            for size, each in zip(sizes, costs, strict=True)
        )
        print(f"{what}: {'; '.join(figures)}", flush=True)


def refusals(folder):
    short_rows = b"time,CH1\n" + b"0,1\n" * 100_000
    for what, arguments in {
        "a problem of 1 GB": ("solve", written(folder / "large.toml", b"", 10**9)),
        "nesting 100,000 deep": ("solve", written(folder / "deep.toml", b"a = " + b"[" * 100_000)),
        "a design of 1 GB": ("verify", written(folder / "large.json", b"", 10**9)),
        "a million sections": ("solve", "rod", "--sections", 10**6),
        "25 million cells": ("solve", "nafems-t4", "--sections", 5000),
        "a table of 1.1 million rows": ("solve", wall_with_weather(folder, 1_100_000)),
        "a capture of 3 GB": ("inspect", written(folder / "large.csv", short_rows, 3 * 10**9)),
        "250 million samples": ("inspect", written(folder / "long.csv", short_rows, 10**9)),
    }.items():
        seconds = cost(*THERMANALOG, *arguments, status=2).seconds
        verdict = "met" if seconds <= 2 else "MISSED"
        print(f"refusing {what}: {seconds:.2f} s; target 2 s: {verdict}")


def main():
    with tempfile.TemporaryDirectory() as folder:
        growth(Path(folder))
        refusals(Path(folder))


if __name__ == "__main__":
    main()
