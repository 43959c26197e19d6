"""The text that `ngspice -b FILE` runs as it is."""

import statistics
import textwrap

from thermanalog.ngspice.netlist import Netlist, as_remark, number
from thermanalog.ngspice.timing import choose_timing, piecewise, sample_times


def write_deck(netlist: Netlist, *, careful: bool = False) -> str:
    """Return the whole deck. A careful one takes shorter steps, by a method that cannot ring."""
    from thermanalog.ngspice.builder import build_circuit

    title, *circuit = str(build_circuit(netlist)).splitlines()
    remarks = [
        f"* {line}".rstrip()
        for remark in netlist.remarks
        for line in textwrap.wrap(as_remark(remark), 98, subsequent_indent="    ") or [""]
    ]
    return "\n".join([title, *remarks, "", *circuit, "", *_analysis(netlist, careful), ".end\n"])


def _analysis(netlist: Netlist, careful: bool) -> list[str]:
    timing = choose_timing(netlist)
    marks = sorted({0.0, *sample_times(netlist, timing)})
    voltages = _continued([f"v({node})" for node in netlist.outputs])
    return [
        "* This source carries no current. Its corners make ngspice stop at each time of a result.",
        f"Itimes 0 0 {piecewise((time, 0.0) for time in marks)}",
        *(f".ic v({node})={number(volts)}" for node, volts in netlist.initial.items()),
        f".options {_tolerances(netlist, careful)} minbreak={timing.ramp / 20:.3g}",
        ".options noinit nopage",
        f".width out={min(16 * len(netlist.outputs) + 32, 500)}",
        f".tran {timing.step:.6g} {number(timing.end * (1 + 1e-6))} 0 {timing.step:.6g}",
        *([f".save {voltages}"] if netlist.is_large else []),
        f".print tran {voltages}",
    ]


def _tolerances(netlist: Netlist, careful: bool) -> str:
    """Scale the absolute tolerances to the circuit: ngspice's own suit volts and picofarads."""

    def typical(kind: str, power: int) -> float:
        values = [abs(float(e.value)) ** power for e in netlist.elements if e.name[0] == kind]
        return statistics.fmean(values or [1.0])

    method, tolerance = ("gear", 2e-10) if careful else ("trap", 3e-9)
    volts = netlist.swing or 1.0
    charge, current = volts * typical("C", 1), volts * typical("R", -1)
    return (
        f"method={method} trtol=1 reltol={tolerance:g} vntol={volts * tolerance:.3g}"
        f" abstol={current * tolerance:.3g} chgtol={charge / 10:.3g}"
    )


def _continued(words: list[str]) -> str:
    return "\n+ ".join(textwrap.wrap(" ".join(words), 88))
