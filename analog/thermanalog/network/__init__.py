"""Networks of conductances and capacities, and their solvers."""

from thermanalog.network.arrays import Floats, Indices
from thermanalog.network.model import GROUND, Branches, Network, Probe, Source
from thermanalog.network.modes import Modes, modes
from thermanalog.network.waveform import Sine, Step, Table, Waveform

__all__ = [
    "GROUND",
    "Branches",
    "Floats",
    "Indices",
    "Modes",
    "Network",
    "Probe",
    "Sine",
    "Source",
    "Step",
    "Table",
    "Waveform",
    "modes",
]
