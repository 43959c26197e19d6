"""Grids: speed beside ngspice and scikit-fem, growth with size, and memory."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from benchmarks.peers import square_skfem
from benchmarks.timing import THERMANALOG, report, side_by_side
from scipy.optimize import brentq

from thermanalog.thermal import equal_sections, load_problem

TIMES = (60, 600, 2000, 6000)
SQUARE = """
initial = 0
time = { from = 60, to = 6000 }
probes.centre = { body = "g", x = 0, y = 0 }
probes.edge = { body = "g", x = 0.2, y = 0.1 }
[bodies.g]
shape = "grid"
size = [0.2, 0.2]
regions = [{ conductivity = 50, volumetric_heat_capacity = 3.5e6 }]
x_max = { fluid = 100, h = 1000 }
y_max = { fluid = 100, h = 1000 }
"""
# For the steady state, so that it is not uniform.
UNEVEN = SQUARE + "x_min = { temperature = 0 }\n"
CUBE = UNEVEN.replace("[0.2, 0.2]", "[0.2, 0.2, 0.2]").replace(", y = ", ", z = 0, y = ")
CUBE += "z_max = { fluid = 30, h = 1000 }\n"
# The solver alone. A child's peak from wait4 starts at its parent's, so Linux is asked directly.
ALONE = """
import pathlib, re, sys, time, pyamg, scipy.sparse.linalg
from thermanalog.thermal import load_problem, solve
problem, start = load_problem(sys.argv[1]), time.process_time()
solve(problem, [] if sys.argv[3] == "steady" else None, int(sys.argv[2]))
status = pathlib.Path("/proc/self/status")
peak = re.search(r"VmHWM:(.*)kB", status.read_text("ascii"))[1] if status.exists() else "nan"
print(time.process_time() - start, float(peak) / 1e3)
"""


def series():
    """Return the square's exact temperatures, as the product of two plates with Bi = 4."""
    bounds = [(n * np.pi, (n + 0.5) * np.pi) for n in range(60)]
    roots = np.array([brentq(lambda b: b * np.sin(b) - 4 * np.cos(b), *ends) for ends in bounds])
    weights = 4 * np.sin(roots) / (2 * roots + np.sin(2 * roots))
    decay = np.exp(-np.outer(TIMES, roots**2) * 50 / 3.5e6 / 0.2**2)
    centre, half, face = (decay @ (weights * np.cos(roots * share)) for share in (0, 0.5, 1))
    return 100 * (1 - np.column_stack([centre**2, face * half]))


def deck(problem):
    """Return the same network for ngspice, at its default tolerances."""
    network = equal_sections(load_problem(problem), 100)
    paths, stores = network.conductances, network.capacities
    lines = ["100 x 100 cells"]
    for i, (a, b, value) in enumerate(zip(paths.start, paths.end, paths.values, strict=True)):
        lines.append(f"R{i} n{a} n{b} {1 / value:.9e}")
    for node, value in zip(stores.start, stores.values, strict=True):
        lines.append(f"C{node} n{node} 0 {value:.9e}")
    lines += [f"V{i} n{source.nodes[0]} 0 100" for i, source in enumerate(network.sources)]
    return "\n".join([*lines, ".tran 60 6000 uic", ".print tran v(n0)", ".end", ""])


def beside_ngspice(square):
    (ours,) = side_by_side((*THERMANALOG, "solve", square, "--sections", 100, "--json"), rounds=3)
    circuit = square.with_suffix(".cir")
    circuit.write_text(deck(square), encoding="utf-8")
    start, peer = time.perf_counter(), "ngspice"
    try:
        command = ["ngspice", "-b", "-n", str(circuit)]
        subprocess.run(command, capture_output=True, check=True, timeout=120 * ours.seconds)
    except subprocess.TimeoutExpired:
        peer = "ngspice, stopped unfinished"
    report("100 x 100 transient", ours.seconds, peer, time.perf_counter() - start, 0.01)


def beside_scikit_fem(square):
    exact = series()
    sizes = [
        (n, steps) for n in (4, 6, 8, 12, 16, 24, 32) for steps in (25, 50, 100, 200, 400, 800)
    ]
    sizes.sort(key=lambda size: size[0] ** 2 * (size[1] + 50))
    for what, options in (("100 x 100 cells", ["--sections=100"]), ("refined", [])):
        ours = (
            *THERMANALOG,
            "solve",
            str(square),
            "--json",
            *options,
            *(f"--at={t}" for t in TIMES),
        )
        solved = json.loads(subprocess.check_output(ours))["temperature_C"]
        error = np.abs(np.transpose(list(solved.values())) - exact).max()
        for size in sizes:  # The cheapest setting that is as good.
            if (its_error := np.abs(list(square_skfem.temperatures(*size)) - exact).max()) <= error:
                break
        mine, its = side_by_side(ours, (sys.executable, square_skfem.__file__, *size), rounds=5)
        peer = f"scikit-fem, {size[0]}² elements, {4 * size[1]} steps, {its_error:.2g} K off"
        report(f"{what}, {error:.2g} K off", mine.seconds, peer, its.seconds, 1)


def alone(problem, cells, kind):
    """Return the solver's seconds of CPU, and the peak MB of the whole process."""
    printed = subprocess.check_output([sys.executable, "-c", ALONE, str(problem), str(cells), kind])
    return tuple(map(float, printed.split()))


def verdict(value, most):
    if np.isnan(value):
        return "not measured on this system"
    return f"target at most {most:g}: {'met' if value <= most else 'MISSED'}"


def growth(uneven, cube):
    _, libraries = alone(uneven, 1, "steady")
    for kind, small, large in (("transient", 100, 316), ("steady", 316, 1000)):
        (seconds, memory), (longer, more) = (alone(uneven, n, kind) for n in (small, large))
        slower, larger = longer / seconds, (more - libraries) / (memory - libraries)
        print(f"{kind}, {small}² to {large}² cells: {seconds:.2f} s to {longer:.2f} s")
        print(f"  time x {slower:.1f}, {verdict(slower, 20)}")
        print(f"  memory beyond the libraries x {larger:.1f}, {verdict(larger, 15)}")
    print(f"a million steady cells: {more:.0f} MB, {verdict(more, 4000)}")
    for kind in ("steady", "transient"):
        seconds, memory = alone(cube, 50, kind)
        print(f"50³ cells, {kind}: {seconds:.1f} s, {memory:.0f} MB, {verdict(memory, 4000)}")


def main():
    with tempfile.TemporaryDirectory() as folder:
        square, uneven, cube = (Path(folder) / f"{name}.toml" for name in "abc")
        for path, text in ((square, SQUARE), (uneven, UNEVEN), (cube, CUBE)):
            path.write_text(text, encoding="utf-8")
        beside_scikit_fem(square)
        growth(uneven, cube)
        beside_ngspice(square)


if __name__ == "__main__":
    main()
