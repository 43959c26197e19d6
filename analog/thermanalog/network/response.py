"""What the probes of any network read over time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from thermanalog.network.arrays import Floats
from thermanalog.network.model import Network
from thermanalog.network.modes import node_modes
from thermanalog.network.system import system_of


def response(network: Network, times: Floats, finest: float | None = None) -> Floats:
    """Return the probes' readings as (times, probes).

    finest: the shortest time after a step that matters. By default the earliest of the times.
    """
    latest = float(times.max()) or finest or 1.0
    earliest = min(finest or float(times[times > 0].min(initial=latest)), latest)
    full = node_modes(system_of(network), (earliest, latest))
    count = len(full.rates)
    states = replace(full, outputs=np.eye(count), direct=np.zeros((count, len(full.waveforms))))
    values = np.array([waveform.at(times) for waveform in full.waveforms]).reshape(-1, len(times))
    weights = np.vstack([states.at(times).T, values])
    shapes = np.hstack([full.outputs, full.direct])
    readings = np.zeros((len(times), len(network.probes)))
    for index, probe in enumerate(network.probes):
        if probe.kind == "peak":
            among = shapes[probe.nodes]
            readings[:, index] = [(among @ column).max() for column in weights.T]
        else:
            fed = np.array([probe.feedthrough.get(s.name, 0.0) for s in network.sources])
            readings[:, index] = probe.weights @ shapes[probe.nodes] @ weights + fed @ values
    return readings
