"""Follow a nonlinear network through time.

The method is Radau IIA with three stages (order 5, L-stable), written for the stored heat.
So it conserves energy where the capacity varies, and admits nodes without capacity.
Between the ends of a step the levels follow its cubic, whose defect sets the step size.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thermanalog.errors import CheckError
from thermanalog.network.arrays import Floats
from thermanalog.network.balance import Balance
from thermanalog.network.linear import Solver, block, direct_solver
from thermanalog.network.model import Network
from thermanalog.network.steady import initial_levels
from thermanalog.network.waveform import Table, corner_count
from thermanalog.schema import check_limit

MAX_CORNERS = 50_000

_DENSE_NODES = 100
_STAGES = np.array([(4 - math.sqrt(6)) / 10, (4 + math.sqrt(6)) / 10, 1.0])
_POWERS = np.arange(1, 4)
_TO_CUBIC = np.linalg.inv(_STAGES[:, None] ** _POWERS)  # From the stages' changes.
_CHECK = 0.36  # Where in a step the defect is largest.


def _value_weights(share: float | Floats) -> Floats:
    return np.power.outer(share, _POWERS) @ _TO_CUBIC


def _slope_weights(share: float | Floats) -> Floats:
    return np.asarray(_POWERS * np.power.outer(share, _POWERS - 1) @ _TO_CUBIC, dtype=float)


_SLOPES = _slope_weights(_STAGES)
_RATES, _VECTORS = np.linalg.eig(_SLOPES)
_REAL, _COMPLEX = int(np.argmin(np.abs(_RATES.imag))), int(np.argmax(_RATES.imag))
_DECOUPLE = np.linalg.inv(_VECTORS)


def stepped_levels(network: Network, times: Floats, tolerance: float) -> Iterator[Floats]:
    """Yield the levels of all nodes at each of the rising times.

    tolerance: the error allowed in a step, as a share of the range of the levels so far.
    """
    stepper = _Stepper(network, tolerance)
    waiting = list(times[::-1])
    while waiting and waiting[-1] <= 0:
        waiting.pop()
        yield stepper.levels
    for stop in _stops(network, float(times[-1])):
        stepper.begin()
        while stepper.time < stop:
            stepper.advance(stop)
            while waiting and waiting[-1] <= stepper.time:
                yield stepper.between(waiting.pop())


def _stops(network: Network, until: float) -> Floats:
    """Return the corners of the waveforms, which no step may cross, and the end."""
    tables = [s.waveform for s in network.sources if isinstance(s.waveform, Table)]
    count = sum(corner_count(table, until) for table in tables)
    cure = "Shorten the time, thin out the tables, or give the mean in place of fast pulses."
    check_limit(count, MAX_CORNERS, "corners of waveforms in a nonlinear problem", cure)
    stops = np.unique(np.concatenate([[until], *(table.corners(until) for table in tables)]))
    distinct: Floats = stops[(np.diff(stops, append=math.inf) > 1e-12 * stops) & (stops > 0)]
    return distinct


@dataclass(frozen=True)
class _Factors:
    """Newton's matrices for one step size."""

    width: float
    real: Solver
    complex: Solver


class _Stepper:
    def __init__(self, network: Network, tolerance: float) -> None:
        self._balance = balance = Balance(network, _DENSE_NODES)
        self._tolerance = tolerance
        self.time = 0.0
        self.levels = initial_levels(network)
        free = balance.free
        self._massless = free[balance.capacity(self.levels).diagonal()[free] == 0]
        self._low, self._high = self.levels.min(), self.levels.max()
        self._width = math.inf
        self._factors: _Factors | None = None
        self._values = np.full(len(network.sources), np.nan)
        self._last = 0.0, self.levels, np.zeros((3, network.size))
        self.begin()

    def _values_at(self, times: Floats) -> Floats:
        sources = self._balance.network.sources
        return np.array([s.waveform.at(times) for s in sources]).reshape(-1, len(times)).T

    def begin(self) -> None:
        """Let the nodes without capacity follow a jump of the sources, if there is one."""
        values = self._values_at(np.array([self.time]))[0]
        if np.allclose(values, self._values, rtol=1e-7, atol=1e-12) and self.time:
            return
        guess = self._balance.holding(self.levels, values)
        levels = self._balance.settle(guess, values, self._massless)
        if levels is None:
            raise self._failure()
        self.levels, self._values, self._factors = levels, values, None
        self._last = 0.0, levels, np.zeros((3, len(levels)))
        self._width /= 10

    def advance(self, stop: float) -> None:
        """Take one step that meets the tolerance and ends at `stop` at the latest."""
        for _ in range(200):
            left = stop - self.time
            width = left / max(math.ceil(left / self._width - 1e-3), 1)
            end = stop if width == left else self.time + width
            if end <= self.time:
                break
            stale = self._factors is not None and 0.8 < self._factors.width / width < 1.25
            if not stale:
                self._factors = None
            changes, error = self._attempt(width, end)
            if changes is None:
                self._width, self._factors = width if stale else width / 4, None
                continue
            growth = min(max(0.8 * (error + 1e-12) ** -0.25, 0.1), 8.0)
            if error <= 1:
                self._width = width * (1.0 if 0.9 < growth < 1.3 else growth)
                self._last = width, self.levels, changes
                self.time, self.levels = end, self.levels + changes[-1]
                self._low = min(self._low, self.levels.min())
                self._high = max(self._high, self.levels.max())
                return
            self._width = width * growth
        raise self._failure()

    def between(self, time: float) -> Floats:
        """Return the levels at a time within the last step."""
        width, start, changes = self._last
        return start + _value_weights(1 - (self.time - time) / width) @ changes

    def _failure(self) -> CheckError:
        return CheckError(
            f"the solution did not converge at t = {self.time:.6g} s, with temperatures from "
            f"{self.levels.min():.5g} to {self.levels.max():.5g} °C",
            "Check that the properties and the heat are plausible over that range.",
        )

    def _factorise(self, width: float) -> _Factors:
        balance = self._balance
        capacity = block(balance.capacity(self.levels), balance.free)
        conductance = block(balance.conductance(self.levels, self._values), balance.free)
        return _Factors(
            width,
            direct_solver(_RATES[_REAL].real / width * capacity + conductance),
            direct_solver(_RATES[_COMPLEX] / width * capacity + conductance),
        )

    def _attempt(self, width: float, end: float) -> tuple[Floats | None, float]:
        """Return the stages' changes, or None, and their error as a share of what is allowed."""
        balance, free = self._balance, self._balance.free
        times = self.time + width * np.append(_STAGES, _CHECK)
        times[2] = max(end * (1 - 1e-12), times[1])  # The value before a jump there.
        values = self._values_at(times)
        stages = balance.holding(self._predicted(width), values[:3])
        held = balance.stored(self.levels)
        try:
            factors = self._factors = self._factors or self._factorise(width)
        except np.linalg.LinAlgError:
            return None, math.inf
        previous = math.inf
        for iteration in range(8):
            residual = _SLOPES @ (balance.stored(stages) - held) / width
            residual = (residual + balance.outflow(stages, values[:3]))[:, free]
            step = np.outer(_VECTORS[:, _REAL], factors.real((_DECOUPLE[_REAL] @ residual).real))
            step += 2 * np.outer(
                _VECTORS[:, _COMPLEX], factors.complex(_DECOUPLE[_COMPLEX] @ residual)
            )
            stages[:, free] -= step.real
            size, allowed = np.abs(step.real).max(initial=0.0), self._allowed(stages)
            if size < allowed * (0.3 if iteration and size < previous / 10 else 0.03):
                break
            if not size < previous or iteration == 7:
                return None, math.inf
            previous = size
        if iteration > 3:
            self._factors = None
        changes = stages - self.levels
        inside = balance.holding(self.levels + _value_weights(_CHECK) @ changes, values[3])
        defect = _slope_weights(_CHECK) @ (balance.stored(stages) - held) / width
        defect += balance.outflow(inside, values[3])
        error = np.abs(factors.real(defect[free])).max(initial=0.0)
        # A held node can only be followed as well as the cubic follows its source.
        error = max(error, np.abs(self.levels + _value_weights(_CHECK) @ changes - inside).max())
        if error <= allowed:
            self._values = values[2]
        return changes, float(error / allowed)

    def _predicted(self, width: float) -> Floats:
        last_width, start, changes = self._last
        if width > 3 * last_width:
            return np.tile(self.levels, (3, 1))
        return start + _value_weights(1 + _STAGES * width / last_width) @ changes

    def _allowed(self, stages: Floats) -> float:
        low, high = min(self._low, stages[-1].min()), max(self._high, stages[-1].max())
        return float(self._tolerance * (high - low) + 1e-7)
