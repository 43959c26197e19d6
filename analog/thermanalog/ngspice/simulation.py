"""From a netlist to voltages, by way of ngspice."""

import numpy as np

from thermanalog.errors import ToolError
from thermanalog.network import Floats
from thermanalog.ngspice.deck import write_deck
from thermanalog.ngspice.netlist import Netlist
from thermanalog.ngspice.program import run_deck
from thermanalog.ngspice.rawfile import parse_raw
from thermanalog.ngspice.timing import choose_timing


def simulate(netlist: Netlist, *, careful: bool = False) -> Floats:
    """Return the outputs' voltages as (times, outputs)."""
    vectors = parse_raw(run_deck(write_deck(netlist, careful=careful)))
    steps = vectors["time"]
    missing = [node for node in netlist.outputs if f"v({node})" not in vectors]
    if missing or steps[-1] < netlist.times[-1]:
        cause = f"lacks the node {missing[0]}" if missing else f"ends early, at {steps[-1]:g} s"
        raise ToolError(f"ngspice's result {cause}", "Run `thermanalog doctor`.")
    # At t = 0 the sources have their new values already.
    times = np.maximum(netlist.times, choose_timing(netlist).ramp)
    volts = [np.interp(times, steps, vectors[f"v({node})"]) for node in netlist.outputs]
    return np.array(volts).reshape(len(netlist.outputs), len(times)).T
