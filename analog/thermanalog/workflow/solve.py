"""Solve a heat problem directly, without a circuit."""

from __future__ import annotations

from collections.abc import Sequence

from thermanalog import thermal
from thermanalog.errors import InputError
from thermanalog.schema import StrPath, result_folder
from thermanalog.thermal import Problem, Solution


def as_problem(problem: Problem | StrPath) -> Problem:
    """Return the problem itself, or the one in that file or shipped example."""
    return problem if isinstance(problem, Problem) else thermal.load_problem(problem)


def solve(
    problem: Problem | StrPath,
    output: StrPath | None = None,
    *,
    at: Sequence[float] | None = None,
    sections: int | None = None,
    modified: bool = False,
    steady: bool = False,
    accuracy: float | None = None,
) -> Solution:
    """Return the converged answer of the continuous problem, or that of equal sections.

    output: a folder for the tables and the plots.
    at: times in s. By default they cover the problem's window.
    sections: so many equal RC-T sections per body, or cells along each axis of a grid.
    modified: put -R/6 in series with each section's capacity.
    steady: give the steady state alone, and raise a CheckError if there is none.
    accuracy: the error in K to refine to.
    """
    loaded = as_problem(problem)
    if steady and at:
        raise InputError("the steady state has no times", "Ask for one or the other.")
    if accuracy and sections:
        raise InputError("equal sections are not refined", "Give the sections or an accuracy.")
    solution = thermal.solve(
        loaded, [] if steady else at or None, sections, modified=modified, accuracy=accuracy
    )
    if steady:
        solution.check_steady(loaded.file)
    if output is not None:
        from thermanalog.results import write_traces

        with result_folder(output, inputs=[loaded.file] if loaded.file else []) as folder:
            write_traces(solution.traces, folder)
    return solution
