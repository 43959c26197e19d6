"""Circuits of a given size for a brief, fitted but not yet made of real parts."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thermanalog.design.draft import Brief, choose_scale, draft, limits_for, with_loads
from thermanalog.design.fit import Fit, Freedom, fitted, input_conductance, retimed
from thermanalog.design.ladder import Line
from thermanalog.design.model import Design, Loads
from thermanalog.design.passive import Sketch, passive_sketch
from thermanalog.design.pinning import nearest_pins, with_best_pins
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
_GAIN_HEADROOM = math.log(1.09)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A design with ideal values and a first readout.

    resistance: K/W that the first input sees in the steady state, if another input drains it.
    """

    brief: Brief
    sketch: Sketch
    design: Design
    freedom: Freedom
    resistance: float | None = None

    @property
    def capacitors(self) -> int:
        """How many it has."""
        return len(self.sketch.network.capacities)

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
        return Candidate(brief, sketch, design, Freedom(design.test_points))

    def fitted(self, count: int, focus: float = 1.0) -> Candidate:
        """Return a fitted circuit of so many sections. Another `focus` gives another start."""
        brief, reference = self.brief, self.brief.reference
        is_ladder = brief.board.topology == "ladder"
        if is_ladder:
            sketch = Line.of(self._fine, brief.board).in_sections(count)
        else:
            sketch = reduced(self._fine, self._ranking(focus)[:count], prune=True)
        limits = limits_for(brief, sketch)
        design = draft(brief, sketch, choose_scale(brief, limits))
        resistance = steady_resistance(design)
        is_free = not (brief.fixed.k_r or brief.fixed.k_c)
        holds = resistance and not (is_free and (is_ladder or count <= 2))
        logs = np.log([design.scale.k_r, design.scale.k_c, 1.0])
        timing = (Dimension.TIME, Dimension.FREQUENCY)
        room = min([2.0, *(one.margin(logs) for one in limits if one.dimension in timing)]) / 2
        freedom = Freedom(
            points=tuple(node for node in design.nodes if node.startswith(("n", "in"))),
            stretch=max(room, 0.0) if is_ladder and not brief.fixed.k_c else 0.0,
            conductance=design.scale.k_r / resistance if resistance and holds else None,
            noise=self._noise,
        )
        if brief.method == "direct":
            design, freedom = self._direct(design, sketch, freedom)
        else:
            design = fitted(with_loads(design, brief.bench, freedom.points), reference, freedom)
        if freedom.stretch:
            design = retimed(design, tidy(design.scale.k_t, min(0.01, freedom.stretch)))
            freedom = replace(freedom, stretch=0.0)
            design = fitted(design, reference, freedom)
        return Candidate(brief, sketch, design, freedom, resistance)

    def _direct(self, design: Design, sketch: Sketch, freedom: Freedom) -> tuple[Design, Freedom]:
        """Fit with one test point for each temperature probe."""
        brief = self.brief
        has_flows = bool(design.flow_readout)
        pinned = nearest_pins(design)
        loose = (s.ref for s, gain in zip(design.sources, sketch.gains, strict=True) if gain != 1)
        freedom = replace(
            freedom, points=design.nodes, pinned=pinned, gains=dict.fromkeys(loose, _GAIN_HEADROOM)
        )
        if brief.board.topology == "ladder":
            design, freedom = with_best_pins(design, brief.reference, freedom)
        points = design.nodes if has_flows else tuple(dict.fromkeys(freedom.pinned.values()))
        design = with_loads(design, brief.bench, points)
        for power in (2.0, 4.0, 8.0):
            design = fitted(design, brief.reference, replace(freedom, points=points, power=power))
        return design, replace(freedom, points=points, power=8.0, gains={})

    @property
    def _noise(self) -> float:
        """The rms error of a measured voltage in spans, or a figure small enough not to matter."""
        bench, board = self.brief.bench, self.brief.board
        if bench:
            return max(0.15 / 2.0**bench.scope.bits, 1e-4)
        return _IDEAL_NOISE if board.topology == "ladder" else 3 * _IDEAL_NOISE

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


def steady_resistance(design: Design) -> float | None:
    """Return the K/W from the first input to the others, or None if no path leads there."""
    first = design.sources[0].node
    inlet = sum(1 / p.value for p in design.parts if p.kind == "resistor" and first in p.nodes)
    wiring = Wiring.of(design, Loads(design.loads.source_resistance))
    values = np.array([part.value for part in design.parts])
    conductance = input_conductance(wiring.sampled(values, np.array([0.0, 1e-9j])))
    is_path = len(design.sources) > 1 and conductance > 1e-7 * inlet > 0
    return design.scale.k_r / conductance if is_path else None
