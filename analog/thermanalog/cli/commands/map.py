"""`thermanalog map`."""

import click

from thermanalog.cli.options import Quantity, json_option, output_option


@click.command("map")
@click.argument("design", type=click.Path())
@click.argument("files", nargs=-1, type=click.Path())
@click.option(
    "--wiring",
    multiple=True,
    metavar="CH=NODE,...",
    help="Where each channel was. Once for all the files, or once for each in their order.",
)
@click.option("--together", is_flag=True, help="All sources ran at once, not one for each file.")
@click.option(
    "--reading-error",
    type=Quantity("fraction"),
    metavar="SHARE",
    help="The largest error of a reading.  [default: 3% for exports, 0.5% for a table]",
)
@click.option(
    "--calibration",
    type=click.Path(),
    metavar="FILE",
    help="For a run folder: these gains in place of its own.",
)
@output_option("DIR", "The run folder to write.", required=False)
@json_option
def map_command(
    design: str,
    files: tuple[str, ...],
    wiring: tuple[str, ...],
    together: bool,
    reading_error: float | None,
    calibration: str | None,
    output: str | None,
    as_json: bool,
) -> None:
    """Map recorded voltages to temperatures, without VISA.

    FILES are exports of a scope or a simulator, one typed table of meter readings, or one run
    folder. With a run folder as DESIGN and no files, that run is processed again.

    \b
    Example:
      thermanalog map wall.json scope.csv --wiring CH1=in1,CH2=n1,CH3=n2 -o wall-run
    """
    from thermanalog.cli.bench_view import measurement_summary, print_measurement
    from thermanalog.cli.console import print_json
    from thermanalog.workflow.mapping import map_readings

    measurement = map_readings(
        design,
        files,
        output,
        wiring=wiring,
        together=together,
        reading_error=reading_error,
        calibration=calibration,
    )
    if as_json:
        print_json({"folder": output, **measurement_summary(measurement)})
    else:
        print_measurement(measurement, output)
    measurement.check()
