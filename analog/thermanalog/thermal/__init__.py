"""Heat problems: their files, their networks and their answers."""

from thermanalog.thermal.linearising import linearised
from thermanalog.thermal.networks import discretise, equal_sections
from thermanalog.thermal.problem import Problem
from thermanalog.thermal.reading import load_problem, problem_from_document
from thermanalog.thermal.singular import without_singular_probes
from thermanalog.thermal.solving import Solution, solve, steady
from thermanalog.thermal.timing import result_times, time_window

__all__ = [
    "Problem",
    "Solution",
    "discretise",
    "equal_sections",
    "linearised",
    "load_problem",
    "problem_from_document",
    "result_times",
    "solve",
    "steady",
    "time_window",
    "without_singular_probes",
]
