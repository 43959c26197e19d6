"""What a user should be told about a solution, beyond its numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from thermanalog.network import Curve, Floats
from thermanalog.thermal.answers.lumping import LUMPING_LIMIT, body_numbers
from thermanalog.thermal.bodies import Layered
from thermanalog.thermal.dynamics import critical_currents
from thermanalog.thermal.history import History
from thermanalog.thermal.linearising import linearised
from thermanalog.thermal.problem import Problem
from thermanalog.units import ABSOLUTE_ZERO


def remarks(problem: Problem, times: Floats, temperatures: Floats) -> Iterator[str]:
    """Yield notes on a solution at these times, in which these temperatures were read."""
    if (temperatures < ABSOLUTE_ZERO - 1e-3).any():
        yield "A temperature falls below absolute zero: more heat is drawn than there is."
    for name, (current, critical) in critical_currents(problem).items():
        verdict = "runs away" if current >= critical else "would run away"
        yield f"{name} {verdict} above a steady {critical:.5g} A. It carries {current:.5g} A."
    for body in problem.bodies.values():
        if body.materials and not body.has_mass and body.initial is not None and len(times):
            yield f"{body.name} has no heat capacity, so it follows its surroundings at once."
    if lumped := [b.name for b in problem.bodies.values() if isinstance(b, Layered) and b.lumped]:
        numbers = body_numbers(linearised(replace(problem, probes=())))
        for name in lumped:
            if (biot := numbers[name].biot or 0.0) >= LUMPING_LIMIT:
                yield f"{name} is lumped, but Bi = {biot:.3g} is not below {LUMPING_LIMIT}."
    if problem.has_curves or any(coupling.film for coupling in problem.couplings()):
        history = History.of(problem, times if len(times) else np.array([math.inf]))
        yield from _beyond_tables(history)
        yield from _on_films(history)


def _on_films(history: History) -> Iterator[str]:
    for crossing in history.crossings():
        tell = getattr(crossing.coupling.film, "remarks", None)
        near, far = (
            t @ crossing.areas / crossing.areas.sum() for t in (crossing.near, crossing.far)
        )
        if tell and np.isfinite(near - far).all():
            yield from (f"{crossing.label}: {remark}" for remark in tell(near, far))


def _beyond_tables(history: History) -> Iterator[str]:
    for name, mesh in history.model.meshes.items():
        places = [(value, b.start) for value, b in mesh.conduction]
        places += [(value, part.nodes) for value, part in mesh.storage]
        for curve, nodes in places:
            if isinstance(curve, Curve) and len(nodes):
                seen, slack = history.inside(name)[:, nodes], 0.01 * np.ptp(curve.levels)
                if seen.min() < curve.levels[0] - slack or seen.max() > curve.levels[-1] + slack:
                    yield (
                        f"{name} leaves the range of a property's table, {curve.levels[0]:g} to "
                        f"{curve.levels[-1]:g} °C. Beyond it the nearest value is used."
                    )
