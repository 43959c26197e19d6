"""Give each probe one test point, so that the scope shows the temperature itself."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from thermanalog.design.fit import Fit, Freedom, fitted
from thermanalog.design.model import Design
from thermanalog.design.reference import Reference

_MOST_TRIALS = 250


def nearest_pins(design: Design) -> dict[str, str]:
    """Return for each temperature probe the node that has most weight in its readout."""
    fallback = design.sources[0].node
    return {
        probe: max(row, key=row.__getitem__, default=fallback)
        for probe, row in design.readout.items()
    }


def with_best_pins(
    design: Design, reference: Reference, freedom: Freedom
) -> tuple[Design, Freedom]:
    """Move probes along a ladder, by half a section at a time, for as long as the fit improves.

    A ladder's ranges fix how much lies between two test points, so the choice matters more than
    the values do.
    """
    nodes = design.nodes
    probes = sorted(freedom.pinned, key=lambda probe: _along(design, probe))
    spots = [round(_along(design, probe), 6) for probe in probes]
    stop_of = np.unique(spots, return_inverse=True)[1]

    def attempt(
        start: Design, stops: tuple[int, ...], rounds: int
    ) -> tuple[float, Design, Freedom]:
        pins = {probe: nodes[stops[stop]] for probe, stop in zip(probes, stop_of, strict=True)}
        pinned = replace(freedom, pinned=pins, power=3.0)
        result = fitted(start, reference, pinned, rounds)
        fit = Fit(result, reference, pinned)
        return float(np.linalg.norm(fit.residuals(fit.start))), result, pinned

    stops = _spread_out(sorted(set(spots)), len(nodes))
    best, tried = attempt(design, stops, 2), {stops}
    improved = True
    while improved:
        improved = False
        for moved in _moves(stops, len(nodes)):
            if moved in tried or len(tried) > _MOST_TRIALS:
                continue
            tried.add(moved)
            # The time scale stays within its room only if every attempt starts from the draft.
            if (trial := attempt(design, moved, 1))[0] < 0.99 * best[0]:
                best, stops, improved = trial, moved, True
                break
    return best[1], replace(best[2], power=2.0, stretch=min(freedom.stretch, 0.02))


def _along(design: Design, probe: str) -> float:
    """Return where a probe lies, counted in nodes from the first input."""
    row = design.readout[probe]
    return sum(design.nodes.index(n) * abs(w) for n, w in row.items()) / (
        sum(map(abs, row.values())) or 1
    )


def _spread_out(spots: list[float], count: int) -> tuple[int, ...]:
    """Return the nearest nodes, each a different one as far as there are enough."""
    stops = [round(spot) for spot in spots]
    for index in range(1, len(stops)):
        stops[index] = max(stops[index], stops[index - 1] + 1)
    return tuple(max(min(stop, count - len(stops) + i), 0) for i, stop in enumerate(stops))


def _moves(stops: tuple[int, ...], count: int) -> Iterator[tuple[int, ...]]:
    """Yield the orders in which one run of neighbouring probes has moved by one node."""
    for length in range(1, len(stops) + 1):
        for first in range(len(stops) - length + 1):
            for step in (1, -1):
                moved = np.array(stops)
                moved[first : first + length] += step
                if moved[0] >= 0 and moved[-1] < count and (np.diff(moved) > 0).all():
                    yield tuple(moved.tolist())
