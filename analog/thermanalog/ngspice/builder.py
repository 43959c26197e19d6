"""Build the circuit with PySpice. Import this module only where a deck is needed: it is slow."""

from PySpice.Spice.Netlist import Circuit

from thermanalog.ngspice.netlist import GROUND_NODE, Netlist, as_remark
from thermanalog.ngspice.timing import choose_timing, source_terms


def build_circuit(netlist: Netlist) -> Circuit:
    """Return the elements and sources, without an analysis."""
    circuit = Circuit(as_remark(netlist.title)[:200] or "thermanalog")
    timing = choose_timing(netlist)
    for source in netlist.inputs:
        *lower, upper = source_terms(source, timing)
        # No name from `Names` holds a "#", so these cannot clash.
        foot = f"{source.node}#start" if lower else GROUND_NODE
        circuit.V(source.name[1:], source.node, foot, raw_spice=upper)
        for term in lower:
            circuit.V(f"{source.name[1:]}#start", foot, GROUND_NODE, raw_spice=term)
    for element in netlist.elements:
        kind, name = element.name[0], element.name[1:]
        if kind == "B":
            circuit.B(name, *element.nodes, raw_spice=element.value)
        else:
            add = {"R": circuit.R, "C": circuit.C, "G": circuit.VCCS}[kind]
            add(name, *element.nodes, float(element.value))
    return circuit
