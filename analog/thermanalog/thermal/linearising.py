"""The best linear stand-in for a nonlinear problem."""

from thermanalog.thermal.problem import Problem


def linearised(problem: Problem) -> Problem:
    """Return a linear problem that behaves like this one over its window."""
    if problem.is_linear:
        return problem
    raise NotImplementedError
