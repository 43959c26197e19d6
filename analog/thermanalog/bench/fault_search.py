"""Rank single faults by how well each explains all the measured voltages.

Each candidate is simulated. What is left over is weighed against the spread of good boards, so
that the other parts' tolerances and the instruments' errors do not point at the wrong part.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from thermanalog.bench.findings import Finding
from thermanalog.design import acquisition_errors as errors
from thermanalog.design.acquisition_plan import Plan, board_strays, probe_shunts, step_response
from thermanalog.design.circuit import circuit_network
from thermanalog.design.model import Loads, Part
from thermanalog.network import Floats, Network, modes
from thermanalog.units import Dimension, format_quantity

_LAGS = 24  # Of each shot. Neighbouring lags say the same.
_LOG_FACTORS = (-9.0, -2.0, -0.6, 0.0, 0.6, 2.0, 9.0)
_GONE = math.log(40)  # A part this far off is open or shorted.
_SEARCHED, _REFINED, _NAMED = 64, 10, 3
_RIVAL = 12.0  # A cause that fits worse than the best by this much chi-square is out.
_UNEXPLAINED = 0.25  # The best cause must take away all but this share of the excess.


class _Search:
    """The measurement as one vector of differences from the nominal board, whitened."""

    def __init__(
        self,
        plan: Plan,
        measured: Sequence[Floats],
        expected: Sequence[Floats],
        patterns: Sequence[Floats],
    ) -> None:
        design = plan.design
        self.plan, self.expected = plan, expected
        self._rows = [
            np.unique(np.linspace(0, len(shot.lags) - 1, _LAGS).astype(int)) for shot in plan.shots
        ]
        share = 1 / max(len(shot.groups) for shot in plan.shots)
        shunts = board_strays(design) + probe_shunts(plan.bench.scope, design.test_points, share)
        self._network = circuit_network(design, loads=Loads(plan.bench.drive.resistance, shunts))
        self._nominal = self._simulated(self._network)
        self.slopes = np.array([self.effect(n, 0.02) / 0.02 for n in range(len(design.parts))])

        self.residual = self.flat(measured) - self.flat(expected)
        # A large fault changes how the other errors show, so the floor grows with it.
        floor = math.hypot(5e-5, 0.01 * np.abs(self.residual).max())
        self._scale = np.hypot(self.flat(errors.noise_levels(plan)), floor)
        tolerances = np.array([part.tolerance for part in design.parts]) / math.sqrt(3)
        shared = np.vstack([self.slopes * tolerances[:, None], self.flat(patterns)])
        _, sizes, self._directions = np.linalg.svd(shared / self._scale, full_matrices=False)
        self._shrink = 1 - 1 / np.sqrt(1 + sizes**2)
        self.target = self.whitened(self.residual)

    def flat(self, per_shot: Sequence[Floats]) -> Floats:
        chosen = (each[..., rows, :] for each, rows in zip(per_shot, self._rows, strict=True))
        return np.concatenate([each.reshape(*each.shape[:-2], -1) for each in chosen], axis=-1)

    def whitened(self, vectors: Floats) -> Floats:
        scaled = vectors / self._scale
        shared: Floats = (scaled @ self._directions.T * self._shrink) @ self._directions
        return scaled - shared

    def cost(self, effect: Floats) -> float:
        return float(((self.target - self.whitened(effect)) ** 2).sum())

    def effect(self, index: int, log_factor: float) -> Floats:
        """Return what it does to the readings if one part is off by a factor."""
        parts, network = self.plan.design.parts, self._network
        kind = parts[index].kind
        place = sum(part.kind == kind for part in parts[:index])
        branches = network.conductances if kind == "resistor" else network.capacities
        values = branches.values.copy()
        values[place] *= math.exp(-log_factor if kind == "resistor" else log_factor)
        changed = replace(branches, values=values)
        if kind == "resistor":
            return self._simulated(replace(network, conductances=changed)) - self._nominal
        return self._simulated(replace(network, capacities=changed)) - self._nominal

    def _simulated(self, network: Network) -> Floats:
        circuit, sources = modes(network), self.plan.design.sources
        return np.concatenate(
            [
                step_response(circuit, sources.index(shot.source), shot.lags[rows]).ravel()
                for shot, rows in zip(self.plan.shots, self._rows, strict=True)
            ]
        )


def likeliest_causes(
    plan: Plan, measured: Sequence[Floats], expected: Sequence[Floats], patterns: Sequence[Floats]
) -> list[Finding]:
    """Return up to three single faults that fit the measurement, the best first."""
    search = _Search(plan, measured, expected, patterns)
    ranked = sorted([*_wrong_parts(search), *_wrong_probes(search)], key=lambda pair: pair[0])
    best, usual = ranked[0][0], len(search.target)
    excess = float(search.target @ search.target)
    if best > max(_UNEXPLAINED * excess, 1.5 * usual):
        message = (
            "No single fault explains the readings. Check the wiring and the ground, and that"
            f" this is the design's board. The nearest single cause: {ranked[0][1].message}"
        )
        return [Finding("unexplained", message)]
    rivals = (f for cost, f in ranked if cost <= best + _RIVAL * max(best / usual, 1.0))
    return list(dict.fromkeys(rivals))[:_NAMED]


def _wrong_parts(search: _Search) -> Iterator[tuple[float, Finding]]:
    slopes = search.whitened(search.slopes)
    alike = np.abs(slopes @ search.target) / np.maximum(np.linalg.norm(slopes, axis=1), 1e-300)
    curves = {
        int(index): {x: search.whitened(search.effect(index, x)) for x in _LOG_FACTORS}
        for index in np.argsort(-alike)[:_SEARCHED]
    }
    fits = {index: _closest(curve, search.target) for index, curve in curves.items()}
    for index in sorted(fits, key=fits.__getitem__)[:_REFINED]:
        curve = curves[index]
        for _ in range(4):
            x = fits[index][1]
            neighbours = [k for k in curve if k < x][-1:] + [k for k in curve if k > x][:1]
            for new in {x, *((x + k) / 2 for k in neighbours)} - set(curve):
                curve[new] = search.whitened(search.effect(index, new))
            curve = dict(sorted(curve.items()))
            fits[index] = _closest(curve, search.target)
        cost, x = fits[index]
        end = math.copysign(_LOG_FACTORS[-1], x)
        if abs(x) > 2 and ((search.target - curve[end]) ** 2).sum() < 1.1 * cost + _RIVAL / 2:
            x = end
        # Among parts that fit alike, such as the two of a pair, the smaller slip is likelier.
        yield cost + 2 * min(abs(x), 1.0), _part_finding(search.plan.design.parts[index], x)


def _closest(curve: dict[float, Floats], target: Floats) -> tuple[float, float]:
    """Return the least squared distance from a polygon to a point, and the parameter there."""
    found = []
    for (low, start), (high, end) in pairwise(curve.items()):
        step = end - start
        share = float(np.clip((target - start) @ step / (step @ step + 1e-300), 0, 1))
        found.append(
            (float(((target - start - share * step) ** 2).sum()), low + share * (high - low))
        )
    return min(found)


def _part_finding(part: Part, log_factor: float) -> Finding:
    name = f"{part.ref} ({part.place})" if part.place else part.ref
    if abs(log_factor) > _GONE:
        if (log_factor > 0) == (part.kind == "resistor"):
            return Finding("open", f"{name} is open or missing. Check its joints.", part.ref)
        return Finding("short", f"{name} is shorted. Look for a solder bridge.", part.ref)
    factor = math.exp(log_factor)
    unit = Dimension.OHMS if part.kind == "resistor" else Dimension.FARADS
    amount = f"{factor:.2g} times too" if factor >= 2 else f"{abs(factor - 1) * 100:.0f} % too"
    message = (
        f"{name} is about {amount} {'high' if factor > 1 else 'low'}:"
        f" {format_quantity(factor * part.value, unit, 2)} in place of"
        f" {format_quantity(part.value, unit)}. Check its value."
    )
    return Finding("part", message, part.ref, factor)


def _wrong_probes(search: _Search) -> Iterator[tuple[float, Finding]]:
    """Try probes that are swapped throughout or in one position, and probes that are off."""
    plan = search.plan
    everywhere = [(n, g) for n, shot in enumerate(plan.shots) for g in range(len(shot.groups))]
    channels = range(2, plan.bench.scope.channels + 1)
    for pair in [*combinations(channels, 2), *((channel, 0) for channel in channels)]:
        for positions in (everywhere, *([position] for position in everywhere)):
            moved = [each.copy() for each in search.expected]
            touched = [_swap(search, moved, *position, pair) for position in positions]
            if not any(touched):
                continue
            where = ""
            if len(positions) < len(everywhere):
                shot = plan.shots[positions[0][0]]
                where = f" on {' and '.join(touched[0])} during the shot of {shot.source.ref}"
            if pair[1]:
                text = f"The probes of channels {pair[0]} and {pair[1]} were swapped{where}."
                finding = Finding("swapped-probes", text, channels=pair)
            else:
                text = f"The probe of channel {pair[0]} made no contact{where}."
                finding = Finding("probe-off", text, channels=pair[:1])
            yield search.cost(search.flat(moved) - search.flat(search.expected)), finding


def _swap(
    search: _Search, moved: list[Floats], shot: int, group: int, pair: tuple[int, int]
) -> list[str]:
    """Exchange two channels in one position, where an idle one reads nothing. Return the nodes."""
    points = search.plan.design.test_points
    on = dict(enumerate(search.plan.shots[shot].groups[group].points, 2))
    for channel, other in (pair, pair[::-1]):
        if channel in on:
            seen = search.expected[shot][:, points.index(on[other])] if other in on else 0.0
            moved[shot][:, points.index(on[channel])] = seen
    return [on[channel] for channel in pair if channel in on]
