"""A linear network as matrices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thermanalog.network.arrays import Floats, Indices
from thermanalog.network.linear import Matrix, block, nodal_matrix, solver
from thermanalog.network.model import Network
from thermanalog.network.waveform import Waveform


@dataclass(frozen=True, eq=False)
class System:
    """d/dt (capacity x - coupling u) + conductance x = drive u, for the free nodes' levels x.

    charge: the value of (capacity x - coupling u) at t = 0.
    held: (all nodes, sources). The levels of all nodes are held @ u, with x in the free places.
    """

    free: Indices
    conductance: Matrix
    capacity: Matrix
    drive: Floats
    coupling: Floats
    charge: Floats
    held: Floats
    waveforms: tuple[Waveform, ...]


def source_columns(network: Network) -> tuple[Floats, Floats]:
    """Return the levels held and the flows fed per unit of each source, as (nodes, sources)."""
    held = np.zeros((network.size, len(network.sources)))
    fed = np.zeros(held.shape)
    for index, source in enumerate(network.sources):
        np.add.at((held if source.kind == "level" else fed)[:, index], source.nodes, source.shares)
    return held, fed


def system_of(network: Network) -> System:
    """Return the matrices of a linear network."""
    if not network.is_linear:
        raise ValueError("A network with nonlinear elements has no modes. Linearise it first.")
    conductance = nodal_matrix(network.conductances, network.size)
    capacity = nodal_matrix(network.capacities, network.size)
    held, fed = source_columns(network)
    free = network.free_nodes()
    inner = block(conductance, free)
    drive = (fed - conductance @ held)[free]
    initial = network.initial
    if initial is None:
        before = np.array([source.before for source in network.sources])
        initial = held @ before
        if len(network.capacities) and len(free):
            initial[free] = solver(inner)(drive @ before)
    return System(
        free=free,
        conductance=inner,
        capacity=block(capacity, free),
        drive=drive,
        coupling=-(capacity @ held)[free],
        charge=(capacity @ initial)[free],
        held=held,
        waveforms=tuple(source.waveform for source in network.sources),
    )
