"""The one description of a network, thermal or electrical.

A *level* is a temperature or a voltage; a *flow* is a heat flow or a current.
Nodes are numbered from 0. GROUND is the node whose level is always zero.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from thermanalog.network.arrays import Floats, Indices
from thermanalog.network.waveform import Waveform

GROUND = -1


@dataclass(frozen=True, eq=False)
class Branches:
    """Two-ended elements of one kind: element i joins start[i] to end[i]. Only end may be GROUND."""

    start: Indices
    end: Indices
    values: Floats

    @classmethod
    def of(cls, rows: Iterable[tuple[int, int, float]]) -> Branches:
        """Build from (start, end, value) rows."""
        table = np.array(list(rows), dtype=float).reshape(-1, 3)
        return cls(table[:, 0].astype(np.intp), table[:, 1].astype(np.intp), table[:, 2].copy())

    def __len__(self) -> int:
        return len(self.values)

    def dense(self, size: int) -> Floats:
        """Return the nodal matrix, for small networks."""
        matrix = np.zeros((size + 1, size + 1))  # GROUND indexes the spare last row.
        for row, column, sign in (
            (self.start, self.start, 1),
            (self.end, self.end, 1),
            (self.start, self.end, -1),
            (self.end, self.start, -1),
        ):
            np.add.at(matrix, (row, column), sign * self.values)
        return matrix[:size, :size]


@dataclass(frozen=True, eq=False)
class Source:
    """One input of a network.

    kind: "level" holds its nodes at the waveform, and no other source may hold them.
        "flow" feeds shares[i] times the waveform into nodes[i].
    shares: all 1 for a level source.
    before: the value for t < 0, used where the network starts from its steady state.
    """

    name: str
    kind: Literal["level", "flow"]
    nodes: Indices
    shares: Floats
    waveform: Waveform
    before: float = 0.0


@dataclass(frozen=True, eq=False)
class Probe:
    """One output: the weighted sum of node levels, plus a share of some sources' values.

    kind: what the sum stands for. A "peak" is instead the highest level among its nodes.
    feedthrough: source name -> factor on that source's value.
    """

    name: str
    kind: Literal["level", "flow", "peak"]
    nodes: Indices
    weights: Floats
    feedthrough: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Network:
    """Conductances, capacities, sources and a readout.

    Nodes without capacity and networks without a level source are legal.

    capacities: a heat capacity ends at GROUND; a board's capacitor may end at a source.
    initial: each node's level just before t = 0, or None to start from the steady
        state under the sources' `before` values.
    names: node -> name, for the nodes that have one.
    positions: (size, 3) in m, where the nodes stand for places. NaN for those that do not.
    """

    size: int
    conductances: Branches
    capacities: Branches
    sources: tuple[Source, ...]
    probes: tuple[Probe, ...]
    initial: Floats | None
    names: Mapping[int, str] = field(default_factory=dict)
    positions: Floats | None = None

    def free_nodes(self) -> Indices:
        """Return the nodes that no level source holds."""
        free = np.ones(self.size, dtype=bool)
        for source in self.sources:
            if source.kind == "level":
                free[source.nodes] = False
        return np.flatnonzero(free)
