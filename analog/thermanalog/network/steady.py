"""The state that a network settles in."""

from __future__ import annotations

import numpy as np

from thermanalog.network.arrays import Floats
from thermanalog.network.model import Network
from thermanalog.network.modes import node_modes
from thermanalog.network.readings import read_probes
from thermanalog.network.system import system_of


def steady_readings(network: Network) -> Floats:
    """Return what each probe settles at, or NaN."""
    full = node_modes(system_of(network))
    values = np.array([np.nan if w.final is None else w.final for w in full.waveforms])
    pushed = full.inputs @ values
    moving = np.where(np.abs(pushed) > 0, np.nan, full.start)
    states = np.divide(pushed, full.rates, out=moving, where=full.rates > 0)
    return read_probes(network, full.outputs @ states + full.direct @ values, values)
