"""Talk to the person at the bench, and print a measurement."""

import sys
from typing import Any

import click

from thermanalog.bench.measurement import Measurement
from thermanalog.bench.run_folder import verdict_document
from thermanalog.cli.console import echo, progress
from thermanalog.cli.results_view import print_comparison, traces_summary
from thermanalog.design.file import budget_document
from thermanalog.errors import InputError


def ask(instruction: str) -> None:
    """Show an instruction on standard error, and wait for Enter."""
    progress(instruction)
    click.echo("Press Enter when done. ", err=True, nl=False)
    if sys.stdin is None or not sys.stdin.readline():
        click.echo(err=True)
        cause = "a real bench needs somebody to move the probes, but the input has ended"
        raise InputError(cause, "Run this command in a terminal.")


def measurement_summary(measurement: Measurement) -> dict[str, Any]:
    """Return a measurement in the keys of `--json`."""
    return {
        **verdict_document(measurement),
        "mock": measurement.mock,
        "steady": measurement.steady,
        "bench": measurement.bench.name,
        "instruments": measurement.instruments,
        **traces_summary(measurement.traces),
        "error_K": measurement.traces.deviations(measurement.design.exact),
        "budget": budget_document(measurement.design.budget),
    }


def print_measurement(measurement: Measurement, folder: str) -> None:
    """Print the exact and the measured temperatures, the budget and the notes."""
    design = measurement.design
    print_comparison(design.exact, measurement.traces)
    if errors := measurement.traces.deviations(design.exact):
        dominant = design.budget.dominant
        echo(
            f"The measurement is at most {max(errors.values()):.3g} K off the exact answer."
            f" The budget is {design.budget.total:.3g} K at 95 %"
            + (f"; its largest line is {dominant.cause}." if dominant else ".")
        )
    for note in measurement.notes:
        echo(note)
    echo(f"The results are in {folder}.")
