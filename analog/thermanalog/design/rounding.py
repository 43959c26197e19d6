"""Choose real parts for a design's values, all together, and pairs only where they pay."""

from __future__ import annotations

import math
import statistics
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from thermanalog.design.fit import Fit, Freedom, fitted
from thermanalog.design.model import Design
from thermanalog.design.reference import Reference
from thermanalog.design.scale import Scale
from thermanalog.design.scaling import FixedFactors
from thermanalog.design.shelf import Choice, Shelf, with_choices
from thermanalog.hardware.board import PartKind
from thermanalog.hardware.stock import DIMENSIONS
from thermanalog.network import Floats

_LINEAR_REACH = 0.12  # Past this change of a log value, fit again.
_DIAL_DIGITS = 5


def snapped(design: Design, fixed: FixedFactors, room: float) -> Scale:
    """Return the scale that gives a design's commonest values as single parts.

    room: the log of the factor by which k_R and k_C may move.
    """
    scale = design.scale
    factors = {"resistor": scale.k_r, "capacitor": scale.k_c}
    for kind, is_fixed in zip(DIMENSIONS, (fixed.k_r, fixed.k_c), strict=True):
        values = [float(f"{part.value:.9g}") for part in design.parts if part.kind == kind]
        if values and not is_fixed and not design.board.parts(kind).adjustable:
            commonest = statistics.mode(values)
            miss = Shelf(design, kind).single(commonest).miss(commonest)
            if abs(miss) < room:
                factors[kind] = float(f"{factors[kind] / math.exp(miss):.6g}")
    return replace(scale, k_r=factors["resistor"], k_c=factors["capacitor"])


def with_nearest_parts(design: Design) -> Design:
    """Round each value on its own, to a pair if no single part is within its tolerance."""
    choices = {}
    for kind in DIMENSIONS:
        if design.board.parts(kind).adjustable:
            design = _dialled(design, kind, ())
            continue
        shelf = Shelf(design, kind)
        for part in design.parts:
            if part.kind == kind:
                choice = shelf.single(part.value)
                if abs(choice.miss(part.value)) > max(0.3 * part.tolerance, 1e-3):
                    choice = shelf.pair(part.value)
                shelf.take(choice)
                choices[part.ref] = choice
    return with_choices(design, choices)


def with_real_parts(
    design: Design,
    reference: Reference,
    freedom: Freedom,
    allowances: Mapping[PartKind, float],
    for_common: float,
) -> Design:
    """Round the coarser kind first, and let the values that are still open make up for it.

    allowances, for_common: see `Finish`.
    """
    choices: dict[str, Choice] = {}
    freedom = replace(freedom, anchors={})  # A value at the end of its reach must still follow.
    kinds = sorted(allowances, key=lambda kind: design.board.parts(kind).adjustable)
    for kind in kinds:
        if design.board.parts(kind).adjustable:
            design = _dialled(design, kind, freedom.kept)
            continue
        shelf = Shelf(design, kind, freedom.kept)
        count = sum(part.kind == kind for part in design.parts)
        while any(part.kind == kind and part.ref not in freedom.kept for part in design.parts):
            fit = Fit(design, reference, replace(freedom, power=2.0))
            shares = np.square([for_common, allowances[kind]]) / math.sqrt(count)
            design, chosen = _rounded_in_turn(fit, shelf, shares)
            choices |= chosen
            freedom = replace(freedom, kept={*freedom.kept, *chosen})
            design = fitted(design, reference, freedom, rounds=1)
    return with_choices(design, choices)


def _dialled(design: Design, kind: PartKind, kept: Collection[str]) -> Design:
    limits = design.board.parts(kind)
    parts = [
        replace(p, value=min(max(float(f"{p.value:.{_DIAL_DIGITS}g}"), limits.low), limits.high))
        if p.kind == kind and p.ref not in kept
        else p
        for p in design.parts
    ]
    return replace(design, parts=tuple(parts))


def _rounded_in_turn(fit: Fit, shelf: Shelf, shares: Floats) -> tuple[Design, dict[str, Choice]]:
    """Round parts one by one, each time moving the others as the linearised fit says.

    shares: of the squared error, that one part may add before a rarer value pays, and a pair.
    """
    parts = [fit.design.parts[index] for index in fit.free]
    low, high = fit.bounds
    variables = np.zeros(len(low))
    jacobian, error = fit.jacobian(variables), _error_squared(fit)
    freedom = np.linalg.inv(jacobian.T @ jacobian + 0.5 * error * np.eye(len(variables)))
    waiting = [index for index, part in enumerate(parts) if part.kind == shelf.kind]
    chosen = {}
    while waiting and np.abs(variables).max() < _LINEAR_REACH:
        index = min(waiting, key=lambda index: freedom[index, index])  # The most sensitive.
        wanted = parts[index].value * math.exp(variables[index])
        choice = shelf.common(wanted)
        for share, nearer in zip(shares, (shelf.single, shelf.pair), strict=True):
            if choice.miss(wanted) ** 2 / freedom[index, index] > share * error:
                choice = nearer(wanted)
        shelf.take(choice)
        chosen[parts[index].ref] = choice
        waiting.remove(index)
        following = freedom[:, index] / freedom[index, index]
        variables += following * choice.miss(wanted)
        freedom = freedom - np.outer(following, freedom[index])
    is_open = np.array(
        [part.ref not in chosen for part in parts] + [True] * (len(low) - len(parts))
    )
    return fit.applied(np.where(is_open, np.clip(variables, low, high), variables)), chosen


def _error_squared(fit: Fit) -> float:
    """Return the mean square of the model's and the tolerances' errors together, in spans."""
    trial = fit.trial(0 * fit.start)
    spreads: Floats = np.array([part.tolerance for part in fit.design.parts]) / math.sqrt(3)
    from_parts = np.sum((fit.sensitivities(trial) * spreads) ** 2)
    return float((np.sum(trial.errors**2) + from_parts) / fit.goal.readings.size)


def is_in_stock(design: Design) -> bool:
    """Tell whether the board's stock has a part for every place."""
    return all(
        design.board.parts(kind).adjustable or Shelf(design, kind).is_enough for kind in DIMENSIONS
    )
