"""Solve a problem: converged to the continuous one, or on equal sections."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from thermanalog.errors import InputError
from thermanalog.network import Floats, Network, converge, response, steady_readings
from thermanalog.thermal.meshing.networks import equal_model, graded_model
from thermanalog.thermal.problem import Problem
from thermanalog.thermal.timing import (
    ages,
    before_jumps,
    result_times,
    waveform_scale,
)
from thermanalog.traces import Traces

_AIM = 2e-5  # Of the span.
_BAND = 1e6  # Times further apart than this get a mesh each.


@dataclass(frozen=True, eq=False)
class Solution:
    """The answer to a problem.

    steady_temperatures, steady_flows: probe -> °C or W in the end, or None where it never settles.
    span: K between the lowest and the highest of the initial, driving and probe temperatures.
    error: K that a temperature may be off the continuous problem, by the solver's own estimate.
        It is None for equal sections.
    notes: what the user must know, one sentence or two each.
    """

    traces: Traces
    steady_temperatures: Mapping[str, float | None]
    steady_flows: Mapping[str, float | None]
    span: float
    error: float | None
    notes: tuple[str, ...] = ()


def solve(
    problem: Problem,
    times: Sequence[float] | Floats | None = None,
    sections: int | None = None,
    *,
    modified: bool = False,
) -> Solution:
    """Return the probes' readings at the times, by default over the problem's window."""
    asked = result_times(problem) if times is None else np.array(times, dtype=float)
    if not (np.isfinite(asked) & (asked >= 0)).all():
        raise InputError("a time is negative or not finite", "Give times from 0 on.")
    moments = before_jumps(problem, asked)
    is_flow = np.array([probe.is_flow for probe in problem.probes])
    finest = min(float(ages(problem, moments).min()), waveform_scale(problem))

    def evaluate(network: Network) -> Floats:
        return np.vstack([response(network, moments, finest), steady_readings(network)])

    def span_of(values: Floats) -> float:
        seen = [*values[:-1, ~is_flow].ravel(), *problem.initial_temperatures()]
        for given in problem.driving_temperatures():
            seen += given.waveform.extremes(float(asked.max()))
        return float(max(seen) - min(seen))

    if sections:
        values = evaluate(equal_model(problem, sections, modified).network)
        errors = np.zeros_like(values)
    else:
        values, errors = converge(
            lambda level: graded_model(problem, level, finest).network,
            evaluate,
            lambda values: np.where(is_flow, np.inf, _AIM * span_of(values) + 1e-9),
        )
    names = [probe.name for probe in problem.probes]
    hot = [(i, name) for i, name in enumerate(names) if not is_flow[i]]
    flows = [(i, name) for i, name in enumerate(names) if is_flow[i]]
    steady = [None if math.isnan(value) else value for value in values[-1].tolist()]
    return Solution(
        Traces(
            "sections" if sections else "exact",
            asked,
            {name: values[:-1, i] for i, name in hot},
            {name: values[:-1, i] for i, name in flows},
            {} if sections else {name: errors[:-1, i] for i, name in hot},
        ),
        {name: steady[i] for i, name in hot},
        {name: steady[i] for i, name in flows},
        span_of(values),
        None if sections else float(errors[:-1, ~is_flow].max(initial=0.0)),
        problem.notes,
    )
