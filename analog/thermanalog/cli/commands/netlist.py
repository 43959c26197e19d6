"""`thermanalog netlist`."""

import click

from thermanalog.cli.options import output_option


@click.command()
@click.argument("design", type=click.Path())
@output_option("FILE", "The deck to write. Without it, the deck is printed.", required=False)
def netlist(design: str, output: str | None) -> None:
    """Write a design as a deck for ngspice.

    `ngspice -b FILE` runs it as it is. Its comments say how volts become temperatures.

    \b
    Example:
      thermanalog netlist rod.json -o rod.cir
    """
    from thermanalog.cli.console import echo, progress
    from thermanalog.workflow import simulation

    deck = simulation.netlist(design, output)
    if output is None:
        echo(deck.rstrip("\n"))
    else:
        progress(f"Wrote {output}. Run it with: ngspice -b {output}")
