"""`thermanalog verify`."""

import click

from thermanalog.cli.options import json_option, output_option


@click.command()
@click.argument("design", type=click.Path())
@output_option("DIR", "A folder for temperatures.csv, the deck and the checks.", required=False)
@json_option
def verify(design: str, output: str | None, as_json: bool) -> None:
    """Check a design in ngspice.

    It runs the circuit, and each shot that `measure` will take, and compares them with the
    circuit's own solution and with the heat problem. The exit status is 1 if the circuit does not
    meet its stated error, for example after a part was edited.

    \b
    Example:
      thermanalog verify rod.json -o rod-simulated
    """
    from thermanalog.cli.console import print_json
    from thermanalog.cli.results_view import print_checks, print_comparison, traces_summary
    from thermanalog.errors import located
    from thermanalog.workflow import simulation

    verification = simulation.verify(design, output)
    if as_json:
        print_json(verification.summary() | traces_summary(verification.traces))
    else:
        print_comparison(verification.exact, verification.traces)
        print_checks(verification)
    with located(design):
        verification.check()
