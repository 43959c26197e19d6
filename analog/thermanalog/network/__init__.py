"""Networks of conductances and capacities, and their solvers."""

from thermanalog.network.arrays import Floats, Indices
from thermanalog.network.branches import GROUND, Branches, connected_parts
from thermanalog.network.converge import converge
from thermanalog.network.modal import Modes, diagonalise
from thermanalog.network.model import Network, Probe, Source
from thermanalog.network.modes import modes
from thermanalog.network.readings import read_probes
from thermanalog.network.response import node_levels, response
from thermanalog.network.steady import Steady, initial_levels, steady_readings, steady_state
from thermanalog.network.terms import (
    Curve,
    DrivenConductance,
    Film,
    FilmLaw,
    FlowTerm,
    Radiation,
    VaryingCapacity,
    VaryingConductance,
)
from thermanalog.network.waveform import Sine, Step, Table, Waveform

__all__ = [
    "GROUND",
    "Branches",
    "Curve",
    "DrivenConductance",
    "Film",
    "FilmLaw",
    "Floats",
    "FlowTerm",
    "Indices",
    "Modes",
    "Network",
    "Probe",
    "Radiation",
    "Sine",
    "Source",
    "Steady",
    "Step",
    "Table",
    "VaryingCapacity",
    "VaryingConductance",
    "Waveform",
    "connected_parts",
    "converge",
    "diagonalise",
    "initial_levels",
    "modes",
    "node_levels",
    "read_probes",
    "response",
    "steady_readings",
    "steady_state",
]
