"""Least squares for the fit: ridge regression for the weights, and bounded steps for the values."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from thermanalog.network import Floats

_STRENGTHS = 10 ** np.linspace(0.0, 5.0, 41)  # Multiples of the least.


class Ridge:
    """Minimises |readings @ w - wanted|² + strength² |w|², with a strength for each column."""

    def __init__(self, readings: Floats, wanted: Floats) -> None:
        self._left, sizes, right = np.linalg.svd(readings, full_matrices=False)
        self._right, self._sizes = right.T, sizes[:, None]
        self._wanted = self._left.T @ wanted

    def weights(self, strengths: Floats) -> Floats:
        """Return w as (..., points, columns)."""
        return self._right @ (self._wanted * self._sizes / (self._sizes**2 + strengths**2))

    def strengths_for(self, least: float, most_weight: Floats) -> Floats:
        """Return for each column the lowest strength that keeps Σ|w| within its bound."""
        sums = np.abs(self.weights(least * _STRENGTHS[:, None, None])).sum(axis=1)
        within = sums <= most_weight
        within[-1] = True
        return np.asarray(least * _STRENGTHS[within.argmax(axis=0)])

    def taken_up(self, changes: Floats, strengths: Floats) -> Floats:
        """Return the part of (rows, columns, n) that other weights undo, with their price below."""
        flat = self._left.T @ changes.reshape(len(changes), -1)
        each = np.repeat(strengths, changes.shape[2])
        moved = flat * self._sizes / (self._sizes**2 + each**2)
        both = np.vstack([self._left @ (moved * self._sizes), self._right @ moved * each])
        return both.reshape(-1, *changes.shape[1:])


def least_squares(
    residuals_at: Callable[[Floats], Floats],
    jacobian_at: Callable[[Floats], Floats],
    variables: Floats,
    bounds: tuple[Floats, Floats],
    steps: int,
) -> tuple[Floats, float]:
    """Return the variables and the sum of squares after some steps of Levenberg-Marquardt.

    It works on the small normal equations. scipy's `least_squares` factors the tall Jacobian at
    every step, which would be most of the designer's time.
    """
    residuals = residuals_at(variables)
    cost = float(residuals @ residuals)
    damping = 3 * cost
    for _ in range(steps):
        jacobian = jacobian_at(variables)
        curvature, slope = jacobian.T @ jacobian, jacobian.T @ residuals
        for _ in range(10):
            damped = curvature + (damping + 1e-14 * curvature.max()) * np.eye(len(slope))
            step = _bounded_step(damped, slope, bounds[0] - variables, bounds[1] - variables)
            residuals = residuals_at(variables + step)
            if residuals @ residuals < cost:
                break
            damping *= 4
        else:
            break
        earlier, cost = cost, float(residuals @ residuals)
        variables, damping = variables + step, damping / 3
        if cost > 0.999 * earlier:
            break
    return variables, cost


def _bounded_step(curvature: Floats, slope: Floats, low: Floats, high: Floats) -> Floats:
    """Take Newton's step, with the variables that press on a bound held there."""
    step = np.zeros(len(slope))
    free = ~(((low >= -1e-12) & (slope > 0)) | ((high <= 1e-12) & (slope < 0)))
    while free.any():
        pull = slope[free] + curvature[np.ix_(free, ~free)] @ step[~free]
        step[free] = -np.linalg.solve(curvature[np.ix_(free, free)], pull)
        outside = (step < low) | (step > high)
        step = np.clip(step, low, high)
        if not outside.any():
            break
        free &= ~outside
    return step
