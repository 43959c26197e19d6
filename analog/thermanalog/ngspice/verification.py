"""Compare ngspice's answer with the circuit's own solution and with the heat problem."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermanalog.design.circuit import circuit_network
from thermanalog.design.model import Design
from thermanalog.design.readout import read_out, shot_lags, superposition
from thermanalog.errors import CheckError
from thermanalog.network import Floats, modes
from thermanalog.ngspice.from_design import design_netlist, shot_netlist
from thermanalog.ngspice.simulation import simulate
from thermanalog.traces import Traces

AGREEMENT = 1e-5  # Of the span, between ngspice and the circuit's own solution.
_SUPERPOSITION = 1e-3  # Of the span: a waveform is rebuilt from a sampled step response.
_SMALLEST_SPAN = 1e-3  # K. A problem in which nothing happens must not fail on rounding.


@dataclass(frozen=True)
class Check:
    """One comparison over all probes and times, in K.

    name: "solver", "shots" or "model".
    what: the two things compared, for people.
    cure: what to do if it fails.
    """

    name: str
    what: str
    kelvin: float
    limit: float
    cure: str

    @property
    def passed(self) -> bool:
        """Whether the largest difference is within the limit."""
        return self.kelvin <= self.limit


@dataclass(frozen=True, eq=False)
class Verification:
    """What ngspice found.

    traces: the simulated temperatures and heat flows.
    exact: those of the heat problem, at the same times.
    """

    traces: Traces
    exact: Traces
    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        """Whether every check holds."""
        return all(check.passed for check in self.checks)

    @property
    def errors(self) -> Mapping[str, float]:
        """Each temperature's largest distance from the heat problem, in K."""
        return self.traces.deviations(self.exact)

    @property
    def flow_errors(self) -> Mapping[str, float]:
        """Each heat flow's largest distance from the heat problem, in W."""
        return {
            name: float(np.abs(watts - self.exact.flows[name]).max())
            for name, watts in self.traces.flows.items()
            if name in self.exact.flows
        }

    def summary(self) -> dict[str, Any]:
        """Return the checks and the errors, in the keys of verification.json."""
        return {
            "passed": self.passed,
            "checks": {
                check.name: {
                    "worst_K": check.kelvin,
                    "limit_K": check.limit,
                    "passed": check.passed,
                }
                for check in self.checks
            },
            "error_K": self.errors,
            "error_W": self.flow_errors,
        }

    def check(self) -> None:
        """Raise a CheckError if a check has failed."""
        for check in self.checks:
            if not check.passed:
                cause = f"{check.what}: {check.kelvin:.4g} K, but the limit is {check.limit:.4g} K"
                raise CheckError(cause, check.cure)


def with_errors(simulated: Traces, exact: Traces) -> Traces:
    """Return the traces with their distance from the heat problem as their uncertainty."""
    known = simulated.temperatures.keys() & exact.temperatures.keys()
    off = {
        name: np.abs(values - exact.temperatures[name])
        for name, values in simulated.temperatures.items()
        if name in known
    }
    return replace(simulated, uncertainty=off)


def verify_design(design: Design) -> Verification:
    """Run the circuit, and each shot of its plan, in ngspice."""
    span, budget = max(design.span, _SMALLEST_SPAN), design.budget
    solution = modes(circuit_network(design))
    own = solution.at(design.electrical_times)
    for careful in (False, True):
        volts = simulate(design_netlist(design), careful=careful)
        if (disagreement := _distance(design, volts, own)) <= AGREEMENT * span:
            break
    slowest = 1 / solution.rates[solution.rates > 0].min(initial=np.inf) or design.exact.times[-1]
    traces = with_errors(read_out(design, volts, "simulated"), design.exact)
    checks = (
        Check(
            "solver",
            "ngspice against the circuit's own solution",
            disagreement,
            AGREEMENT * span,
            "Look for extreme part values, and run `thermanalog doctor`.",
        ),
        Check(
            "shots",
            "the shots, superposed, against the whole circuit",
            _distance(design, _superposed_shots(design, float(slowest)), volts),
            max(_SUPERPOSITION * span, budget.total - budget.model),
            "Every source that leaves 0 V needs one shot. Design the circuit again.",
        ),
        Check(
            "model",
            "ngspice against the heat problem",
            max(traces.deviations(design.exact).values(), default=0.0),
            budget.model + AGREEMENT * span,
            "The circuit no longer meets its stated model_K. Undo the change to its parts or"
            " sources, or design it again.",
        ),
    )
    return Verification(traces, design.exact, checks)


def _superposed_shots(design: Design, slowest: float) -> Floats:
    """Return the test points' voltages as a measurement would put them together."""
    volts = np.zeros((len(design.exact.times), len(design.test_points)))
    for shot in design.shots:
        source = design.source(shot.source)
        lags = shot_lags(design, source, slowest)
        response = simulate(shot_netlist(design, shot, lags)) / shot.volts
        volts += superposition(design, source, lags) @ response
    return volts


def _distance(design: Design, volts: Floats, other: Floats) -> float:
    """Return the largest difference in K, at the probes and at the test points themselves."""
    probes = read_out(design, volts, "").deviations(read_out(design, other, ""))
    points = abs(design.scale.k_u) * np.abs(volts - other).max(initial=0.0)
    return max([float(points), *probes.values()])
