"""Time constants."""

from __future__ import annotations

import math
from dataclasses import replace

from thermanalog.network import modes
from thermanalog.thermal.meshing.networks import graded_model
from thermanalog.thermal.problem import Problem


def rough_time_constants(problem: Problem) -> list[float]:
    """Return the time constants of a coarse mesh, in s."""
    network = graded_model(problem, 0, math.inf).network
    rates = modes(replace(network, probes=())).rates
    return [1 / abs(rate) for rate in rates.tolist() if rate]
