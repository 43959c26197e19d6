"""Circuits of a given size for a brief, fitted but not yet made of real parts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thermanalog.design.draft import Brief, choose_scale, draft, limits_for, with_loads
from thermanalog.design.fit import Fit, Freedom, fitted, input_conductance, retimed
from thermanalog.design.ladder import Line
from thermanalog.design.least_squares import least_squares
from thermanalog.design.model import Design, Loads
from thermanalog.design.passive import Sketch, passive_sketch
from thermanalog.design.pinning import Stops, best_stops, nearest_pins
from thermanalog.design.reduction import probe_nodes, ranked_nodes, reduced, without_joints
from thermanalog.design.scaling import tidy
from thermanalog.design.sensitivity import Wiring
from thermanalog.errors import DesignError
from thermanalog.network import Network
from thermanalog.thermal import equal_sections
from thermanalog.units import Dimension

MOST_FITTED = 40  # Nodes. Tolerances outweigh the model long before.
_SHARES = {"fitted": 1.0, "direct": 0.03, "plain": 0.0}
_IDEAL_NOISE = 2e-5
_GAIN_HEADROOM = 1.09
_MOST_SWAPS = 9


@dataclass(frozen=True, eq=False)
class Candidate:
    """A design with ideal values and a first readout.

    resistance: K/W that the first input sees in the steady state, if another input drains it.
    """

    brief: Brief
    design: Design
    freedom: Freedom
    resistance: float | None = None

    @property
    def capacitors(self) -> int:
        """How many it has."""
        return sum(part.kind == "capacitor" for part in self.design.parts)

    @cached_property
    def errors(self) -> tuple[float, float]:
        """A quick estimate of its model error and its total error, in K."""
        fit = Fit(self.design, self.brief.reference, self.freedom)
        trial, goal = fit.trial(0 * fit.start), fit.goal
        is_flow = np.array([probe.is_flow for probe in self.brief.reference.linear.probes])
        rows = slice(len(goal.readings))
        # Least squares leaves a higher peak than the final weights will.
        misses = goal.summed(trial.errors[rows]) * (1.0 if self.freedom.pinned else 0.7)
        rng = np.random.default_rng(0)
        tolerances = np.array([part.tolerance for part in self.design.parts])
        deviations = rng.uniform(-1.0, 1.0, (len(tolerances), 300)) * tolerances[:, None]
        errors = misses[..., None] + goal.summed(fit.sensitivities(trial)) @ deviations
        noise = self.freedom.noise * np.linalg.norm(trial.weights, axis=0) * ~is_flow
        errors += noise[:, None] * rng.standard_normal((len(noise), 300))
        total = float(np.percentile(np.abs(errors).max(axis=(0, 1)), 95))
        return float(np.abs(misses).max()) * self.design.span, total * self.design.span


class Candidates:
    """Makes the candidates of one brief."""

    def __init__(self, brief: Brief) -> None:
        self.brief = brief
        self._rankings: dict[float, list[int]] = {}

    @cached_property
    def _fine(self) -> Sketch:
        return self._passive(self.brief.reference.mesh())

    @cached_property
    def _probed(self) -> list[int]:
        """The nodes that must stay: the probes' own, if they are read directly or nothing stores."""
        fine = self._fine
        if self.brief.method != "direct" and fine.stores.any():
            return []
        nodes = [node for node in probe_nodes(fine).values() if node < fine.inner]
        if not nodes and not fine.stores.any():
            nodes = [int(np.abs(fine.readout[:, : fine.inner]).sum(axis=0).argmax())]
        return list(dict.fromkeys(nodes))

    @property
    def sizes(self) -> range:
        """The numbers of sections that a fitted circuit can have."""
        board, stores = self.brief.board, np.count_nonzero(self._fine.stores)
        if board.topology == "ladder":
            return range(1, board.sections + 1)
        least = max(len(self._probed), 1)
        in_all = np.union1d(np.flatnonzero(self._fine.stores), self._probed)
        return range(
            least,
            max(min(len(in_all), board.sections, MOST_FITTED), least) + 1 if stores else least + 1,
        )

    @property
    def lumps(self) -> int:
        """The number of capacities in the problem's fine network."""
        return int(np.count_nonzero(self._fine.stores))

    def plain(self, count: int) -> Candidate:
        """Return the textbook circuit of so many equal sections."""
        brief, board = self.brief, self.brief.board
        sketch = self._passive(
            brief.reference.origin.from_rest(equal_sections(brief.reference.linear, count))
        )
        if board.topology == "ladder":
            sketch = Line.of(sketch, board).as_it_is(board)
        elif (nodes := np.count_nonzero(sketch.stores) or sketch.inner // 3) > board.sections:
            cause = f"the network has {nodes} cells, and {board.name} takes {board.sections}"
            raise DesignError(cause, "Ask for fewer sections, or leave out --plain.")
        else:
            sketch = without_joints(sketch)
        design = draft(brief, sketch, choose_scale(brief, limits_for(brief, sketch)))
        return Candidate(brief, design, Freedom(design.test_points))

    def fitted(self, count: int) -> Candidate:
        """Return a fitted circuit of so many sections."""
        if self.brief.board.topology == "free":
            return improved(self._drafted(self._reduced(self._ranking(1.0)[:count])))
        line = Line.of(self._fine, self.brief.board)
        start = self._drafted(line.in_sections(count))
        return improved(self._pinned(line, start) if self.brief.method == "direct" else start)

    def alternatives(self, count: int) -> list[Candidate]:
        """Return the best two circuits of that size that the fit finds from other nodes."""
        if self.brief.board.topology == "ladder":
            return []
        sets = {frozenset(self._ranking(focus)[:count]) for focus in (0.0, 1.5)}
        for focus in (1.0, 1.5):
            nodes = self._ranking(focus)[: count + 1]
            spare = nodes[len(self._probed) :][-_MOST_SWAPS:] if len(nodes) > count else []
            sets |= {frozenset(nodes) - {node} for node in spare}
        sets.discard(frozenset(self._ranking(1.0)[:count]))
        starts = (self._drafted(self._reduced(nodes)) for nodes in sorted(map(sorted, sets)))
        quick = sorted((_quickly(start) for start in starts), key=lambda one: one.errors[1])
        return [improved(one) for one in quick[:2]]

    def _reduced(self, nodes: Sequence[int]) -> Sketch:
        return reduced(self._fine, nodes, prune=True)

    def _drafted(self, sketch: Sketch) -> Candidate:
        """Scale a sketch, and say what the fit may do with it."""
        brief, is_ladder = self.brief, self.brief.board.topology == "ladder"
        limits = limits_for(brief, sketch)
        scale = choose_scale(brief, limits)
        design = draft(brief, sketch, scale)
        resistance = steady_resistance(design)
        # Where the ranges or the series leave little room, k_R follows the fit in the end.
        follows = not (brief.fixed.k_r or brief.fixed.k_c) and (is_ladder or sketch.inner <= 2)
        logs = np.log([scale.k_r, scale.k_c, 1.0])
        timing = (Dimension.TIME, Dimension.FREQUENCY)
        margins = (limit.margin(logs) for limit in limits if limit.dimension in timing)
        room = math.exp(min([2.0, *margins]) / 2) if is_ladder and not brief.fixed.k_c else 1.0
        freedom = Freedom(
            points=tuple(node for node in design.nodes if node.startswith(("n", "in"))),
            anchors={part.ref: part.value for part in design.parts},
            time_scales=(scale.k_t / room, scale.k_t * room) if room > 1.03 else None,
            conductance=scale.k_r / resistance if resistance and not follows else None,
            noise=noise_of(brief),
        )
        if brief.method == "direct":
            per_volts = {
                source.ref: abs(source.per_volt) / _GAIN_HEADROOM
                for source, gain in zip(design.sources, sketch.gains, strict=True)
                if gain != 1
            }
            freedom = _with_pins(
                replace(freedom, per_volts=per_volts), design, nearest_pins(design)
            )
        design = with_loads(design, brief.bench, freedom.points)
        return Candidate(brief, design, freedom, resistance)

    def _pinned(self, line: Line, start: Candidate) -> Candidate:
        """Return the ladder on which each probe has the test point that suits it best."""
        brief, count, nodes = self.brief, start.capacitors, start.design.nodes
        found = {name: n for name, n in probe_nodes(self._fine).items() if n < self._fine.inner}
        distances, place_of = np.unique(line.distances[[*found.values()]], return_inverse=True)
        last = 2 * count + line.two_ended
        if len(distances) > last:
            cause = f"{len(distances)} probes need more test points than {count} sections have"
            raise DesignError(cause, "Use more sections or fewer probes, or leave out --direct.")

        def laid_out(stops: Stops) -> Candidate:
            sketch = line.through(count, dict(zip(stops, distances.tolist(), strict=True)))
            design = draft(brief, sketch, start.design.scale)
            pins = {name: nodes[stops[place]] for name, place in zip(found, place_of, strict=True)}
            anchors = {part.ref: part.value for part in design.parts}
            freedom = replace(start.freedom, anchors=anchors)
            freedom = _with_pins(freedom, design, {**freedom.pinned, **pins})
            design = with_loads(design, brief.bench, freedom.points)
            return replace(start, design=design, freedom=freedom)

        along = np.cumsum([0.0, *(p.value for p in start.design.parts if p.kind == "resistor")])
        spots = np.interp(distances / start.design.scale.k_r, along, np.arange(len(along))).tolist()
        return laid_out(best_stops(spots, last, lambda stops: _promise(laid_out(stops))))

    def _passive(self, rest: Network) -> Sketch:
        reference = self.brief.reference
        share, until = _SHARES[self.brief.method], reference.window[1]
        return passive_sketch(rest, reference.inputs, share=share, span=reference.span, until=until)

    def _ranking(self, focus: float) -> list[int]:
        if focus not in self._rankings:
            reference, fine = self.brief.reference, self._fine
            peaks = np.array([abs(one.peak(reference.window[1])) for one in reference.inputs])
            amplitudes = np.maximum(peaks * fine.gains, 0.2 * reference.span)
            self._rankings[focus] = ranked_nodes(
                fine, amplitudes, reference.window, self._probed, self.sizes[-1], focus
            )
        return self._rankings[focus]


def noise_of(brief: Brief) -> float:
    """Return the rms error of a measured voltage in spans, or a figure too small to matter."""
    if brief.bench:
        return max(0.15 / 2.0**brief.bench.scope.bits, 1e-4)
    return _IDEAL_NOISE if brief.board.topology == "ladder" else 3 * _IDEAL_NOISE


def improved(start: Candidate) -> Candidate:
    """Return a candidate after the whole fit, at a round time scale."""
    design, freedom, reference = start.design, start.freedom, start.brief.reference
    # With free weights the final readout evens the errors out. Without, the values must.
    for power in (2.0, 4.0, 8.0, 16.0) if freedom.pinned else (2.0,):
        freedom = replace(freedom, power=power)
        design = fitted(design, reference, freedom)
    if freedom.time_scales:
        freedom = replace(freedom, time_scales=None)
        design = fitted(retimed(design, tidy(design.scale.k_t, 0.01)), reference, freedom, 2)
    freedom = replace(freedom, per_volts={})
    return replace(start, design=design, freedom=freedom)


def _quickly(start: Candidate) -> Candidate:
    return replace(start, design=fitted(start.design, start.brief.reference, start.freedom, 1))


def _promise(start: Candidate) -> float:
    """Return the rms error after a few steps of the fit."""
    fit = Fit(start.design, start.brief.reference, start.freedom)
    variables = least_squares(fit.residuals, fit.jacobian, fit.start, fit.bounds, 8)
    return fit.error(fit.trial(variables))


def _with_pins(freedom: Freedom, design: Design, pins: dict[str, str]) -> Freedom:
    points = design.nodes if design.flow_readout else tuple(dict.fromkeys(pins.values()))
    return replace(freedom, points=points, pinned=pins)


def steady_resistance(design: Design) -> float | None:
    """Return the K/W from the first input to the others, or None if no path leads there."""
    first = design.sources[0].node
    inlet = sum(1 / p.value for p in design.parts if p.kind == "resistor" and first in p.nodes)
    wiring = Wiring.of(design, Loads(design.loads.source_resistance))
    values = np.array([part.value for part in design.parts])
    conductance = input_conductance(wiring.sampled(values, np.array([0.0, 1e-9j])))
    is_path = len(design.sources) > 1 and conductance > 1e-7 * inlet > 0
    return design.scale.k_r / conductance if is_path else None
